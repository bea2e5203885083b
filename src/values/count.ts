/** `1 row`, `1,234 rows`, whatever the machine's locale. */
export function countOf(count: number, noun = 'row'): string {
  return `${String(Math.round(count)).replace(/\B(?=(\d{3})+$)/g, ',')} ${noun}${count === 1 ? '' : 's'}`;
}
