export const style = `
body { margin: 2rem; color: #1c2430; background: #fff; font: 14px/1.4 system-ui, sans-serif }
h1 { margin: 0 0 .5rem; font-size: 1.6em }
dl { display: flex; flex-wrap: wrap; gap: .25rem 2rem; margin: 0 0 1.5rem }
dl div { display: flex; gap: .5em }
dd { margin: 0; overflow-wrap: anywhere }
dt, .note { color: #566173 }
figure { margin: 0 0 1.5rem; max-width: 960px; break-inside: avoid }
svg { max-width: 100%; overflow: visible }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .35em .8em; text-align: left; vertical-align: top; border-bottom: 1px solid #dde2e9 }
th { position: sticky; top: 0; background: #eef1f5; vertical-align: bottom }
td { white-space: pre-wrap; overflow-wrap: break-word; max-width: 40em }
.n { text-align: right }
td.n, td.d { white-space: nowrap }
tr { break-inside: avoid }
@page { margin: 12mm }
@media print {
  body { margin: 0; font-size: 9pt }
  th { position: static; border-bottom-color: #1c2430 }
  th, td { padding: .25em .5em }
  .wide { font-size: 7.5pt }
  .wide th, .wide td, .long { overflow-wrap: anywhere }
  .wide td.d { white-space: normal }
}
`;
