/** The colours that all documents share. */
export const look = {
  text: '#1c2430',
  muted: '#566173',
  rule: '#dde2e9',
  headingRow: '#eef1f5',
  changed: '#fff4cc',
} as const;
