// Lines as UTF-8, which is how they travel while nothing needs their strings.
const TAB = 0x09;
export const LF = 0x0a;

/** One line or more, with a line feed between each two. */
export type Page = Buffer;

/** Some lines in either form. */
export type Lines = Page | readonly string[];

export const pageOf = (lines: readonly string[]): Page => Buffer.from(lines.join('\n'));
export const linesOn = (page: Page): string[] => page.toString().split('\n');

/** Where the line that holds the byte `at` ends. */
export function lineEnd(page: Page, at: number): number {
  const end = page.indexOf(LF, at);
  return end < 0 ? page.length : end;
}

/** Where the key of the line that begins at `start` ends. */
export function keyEnd(page: Page, start: number): number {
  let at = start;
  while ((page[at] ?? TAB) !== TAB) at++;
  return at;
}

export const keyAt = (page: Page, start: number): string => page.toString('latin1', start, keyEnd(page, start));

/** The page's last key, if each of its keys is greater than the one before, and the first greater than `after`. */
export function risesTo(page: Page, after: string | undefined): string | undefined {
  if (after !== undefined && keyAt(page, 0) <= after) return undefined;
  let last = 0;
  for (let start = lineEnd(page, 0) + 1; start < page.length; start = lineEnd(page, start) + 1) {
    let [a, b] = [last, start];
    while (page[a] === page[b] && (page[a] as number) > TAB) {
      a++;
      b++;
    }
    if (!((page[a] as number) < (page[b] as number))) return undefined;
    last = start;
  }
  return keyAt(page, last);
}

/** Cuts a page after the line that reaches each `size` bytes. */
export function* inParts(page: Page, size: number): Generator<Page> {
  for (let start = 0, end = 0; start < page.length; start = end + 1) {
    end = lineEnd(page, start + size - 1);
    yield page.subarray(start, end);
  }
}
