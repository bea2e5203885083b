import stringWidth from 'string-width';

const narrow = /^[\x20-\x7e\xa0-\xac\xae-\u02ff]*$/;
const graphemes = new Intl.Segmenter('en-US');

/** The cells of a terminal that text takes up. */
export function widthOf(text: string): number {
  return narrow.test(text) ? text.length : stringWidth(text);
}

/** Text that is too wide loses its end to an ellipsis, never half a character. */
export function cutTo(width: number, text: string): string {
  if (narrow.test(text)) return text.length <= width ? text : `${text.slice(0, width - 1)}…`;
  let kept = '';
  let used = 0;
  for (const { segment } of graphemes.segment(text)) {
    used += widthOf(segment);
    if (used > width) return `${kept}…`;
    if (used < width) kept += segment;
  }
  return text;
}
