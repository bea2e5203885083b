const keywords =
  `select from where join left right inner full cross on as and or not in is null union all except intersect
  group order by having limit offset case when then else end with recursive distinct over partition exists cast desc asc
  like between create index export const`.split(/\s+/);

const tokens = new RegExp(
  String.raw`(--.*|//.*|/\*[^]*?\*/)|('(?:[^']|'')*')|("[^"]*"|\x60[^\x60]*\x60)|(\b\d+(?:\.\d+)?\b)|(\b(?:${keywords.join('|')})\b)|\w+|[^]`,
  'gi',
);
const classes = ['comment', 'string', undefined, 'digits', 'keyword'];

/** SQL or a declaration, in colours. */
export function Code({ text }: { text: string }) {
  const pieces = Array.from(text.matchAll(tokens), ([whole, ...groups], i) => {
    const kind = classes[groups.findIndex((group) => group !== undefined)];
    return kind ? (
      <span key={i} class={kind}>
        {whole}
      </span>
    ) : (
      whole
    );
  });
  return <pre class="code">{pieces}</pre>;
}
