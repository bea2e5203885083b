import { keyAt, LF, lineEnd, type Page } from './pages.js';

/** Walks the lines of sorted pages. */
class PageCursor {
  page: Page = Buffer.alloc(0);
  at = 0;
  key = '';
  #lastKey = '';
  readonly #pages: AsyncIterator<Page>;

  constructor(pages: AsyncIterable<Page>) {
    this.#pages = pages[Symbol.asyncIterator]();
  }

  /** Turns to the next page, if there is one. */
  async turn(): Promise<boolean> {
    const { done, value: page } = await this.#pages.next();
    if (done) return false;
    [this.page, this.at, this.key, this.#lastKey] = [page, 0, keyAt(page, 0), keyAt(page, page.lastIndexOf(LF) + 1)];
    return true;
  }

  /** Moves past the lines of this page whose keys are at most `bound`, and gives where they end. */
  passUpTo(bound: string | undefined): number {
    if (bound === undefined || this.#lastKey <= bound) return this.page.length;
    while (this.key <= bound) {
      this.at = lineEnd(this.page, this.at) + 1;
      this.key = keyAt(this.page, this.at);
    }
    return this.at - 1;
  }
}

/** Keeps the cursor with the least key last. */
function enqueue(queue: PageCursor[], cursor: PageCursor): void {
  let [low, high] = [0, queue.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((queue[middle] as PageCursor).key > cursor.key) low = middle + 1;
    else high = middle;
  }
  queue.splice(low, 0, cursor);
}

/** One order of keys out of many, in pages of about `size` bytes. A page that overlaps no other is not looked into. */
export async function* mergePages(sources: readonly AsyncIterable<Page>[], size: number): AsyncIterable<Page> {
  const queue: PageCursor[] = [];
  for (const cursor of sources.map((pages) => new PageCursor(pages))) if (await cursor.turn()) enqueue(queue, cursor);
  let [out, used] = [Buffer.alloc(0), 0];
  for (let least = queue.pop(); least; least = queue.pop()) {
    const { page, at } = least;
    const end = least.passUpTo(queue.at(-1)?.key);
    if (used + end - at >= out.length) {
      if (used > 0) yield out.subarray(0, used - 1);
      [out, used] = [Buffer.allocUnsafe(Math.max(size, end - at + 1)), 0];
    }
    used += page.copy(out, used, at, end);
    out[used++] = LF;
    if (end < page.length || (await least.turn())) enqueue(queue, least);
  }
  if (used > 0) yield out.subarray(0, used - 1);
}
