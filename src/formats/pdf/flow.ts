// Pours one section's boxes into pages.
import { look } from '../document/look.js';
import { type Box, boxMaker, heightOf, linesIn, split } from './boxes.js';
import { leading } from './canvas.js';
import { drawBox } from './draw-box.js';
import type { HeadingItem, Item, Texts } from './items.js';
import { margin, type Pages } from './pages.js';
import type { Band, Plan } from './plan.js';

export interface Shape {
  readonly headings: Texts;
  readonly numeric: readonly boolean[];
  /** The deepest level of groups that begins pages, or -1. */
  readonly lastPageLevel: number;
}

/** Fewer lines of a split row than this look like a mistake. */
const fewestLines = 2;
const noteSize = 8;
const bandCaption = 13;
const bandGap = 14;

/** A heading stays with what follows it, and a total with what it follows. */
const mayPart = (above: Box, below: Box): boolean => above.item.type !== 'heading' && below.item.type !== 'total';

export class Flow {
  readonly #pages: Pages;
  readonly #shape: Shape;
  #plan: Plan;
  #boxOf: (item: Item) => Box;
  /** Those that are not yet drawn: at most a page of them, between two calls. */
  #waiting: Box[] = [];
  /** The headings of the section and the groups that the first waiting box lies in. */
  #open: HeadingItem[] = [];

  constructor(pages: Pages, shape: Shape, plan: Plan) {
    this.#pages = pages;
    this.#shape = shape;
    this.#plan = plan;
    this.#boxOf = boxMaker(plan, pages.fonts, shape.lastPageLevel);
  }

  /** From the top of the page that is waiting, the columns have other widths. */
  replan(plan: Plan): void {
    if (this.#waiting[0]?.isRest) {
      // What is left of a split row has been wrapped for the old widths.
      this.add([], true);
      this.#pages.next();
    }
    this.#plan = plan;
    this.#boxOf = boxMaker(plan, this.#pages.fonts, this.#shape.lastPageLevel);
    this.#waiting = this.#waiting.map(({ item }) => this.#boxOf(item));
  }

  /** Draws the pages that are now full, and with `isLast` all the rest. */
  add(items: readonly Item[], isLast: boolean): void {
    const [pages, waiting] = [this.#pages, this.#waiting];
    for (const item of items) waiting.push(this.#boxOf(item));
    const columns = this.#boxOf({ type: 'columns', texts: this.#shape.headings });
    while (waiting.length > 0) {
      const repeated = this.#repeated();
      const fixed = repeated.reduce((sum, box) => sum + heightOf(box), this.#plan.bands.length > 1 ? bandCaption : 0);
      const count = this.#countFitting(fixed, heightOf(columns));
      if (count === waiting.length && !isLast) return;
      const taken = waiting.splice(0, count);
      if (count > 0) this.#draw([...repeated, ...taken], columns);
      for (const { item } of taken)
        if (item.type === 'heading') this.#open = [...this.#open.filter(({ level }) => level < item.level), item];
      if (waiting.length > 0) pages.next();
    }
  }

  /** Writes a small line under the table. The bottom margin has room for it. */
  note(text: string): void {
    const pages = this.#pages;
    pages.canvas.text(pages.fonts.regular.set(text), margin, pages.y + noteSize * 1.5, noteSize, look.muted);
    pages.y += noteSize * 1.5;
  }

  /** The headings of what runs on from the page before. */
  #repeated(): Box[] {
    const next = this.#waiting[0]?.item;
    const depth = next?.type === 'heading' ? next.level : next?.type === 'total' ? next.total.depth : Infinity;
    return this.#open.filter(({ level }) => level < depth).map((item) => this.#boxOf({ ...item, continued: true }));
  }

  /** How many of the waiting boxes go on this page. It may split one of them to that end. */
  #countFitting(fixed: number, columns: number): number {
    const [pages, waiting] = [this.#pages, this.#waiting];
    let [free, lastBreak, hasColumns] = [pages.left - fixed, 0, false];
    for (const [i, box] of waiting.entries()) {
      const previous = waiting[i - 1];
      if (previous && mayPart(previous, box)) lastBreak = i;
      if (box.item.type === 'heading' && box.item.startsPage && (lastBreak > 0 || !pages.isFresh)) return lastBreak;
      if (!box.outside && !hasColumns) [free, hasColumns] = [free - columns, true];
      const height = heightOf(box);
      if (height <= free) {
        free -= height;
        continue;
      }
      const canWait = lastBreak > 0 || !pages.isFresh;
      if (canWait && height <= pages.height - fixed - columns) return lastBreak;
      const lines = Math.floor((free - box.above - box.below) / (box.size * leading));
      if (lines >= fewestLines) return this.#split(i, lines);
      if (canWait || pages.left < pages.height / 2) return lastBreak;
      // Not even an empty page holds all that belongs together. The end of a tall row goes on with its totals.
      const tall = waiting.slice(0, i).findLastIndex((one) => linesIn(one) > fewestLines);
      if (tall >= 0) return this.#split(tall, linesIn(waiting[tall] as Box) - fewestLines);
      return i > 0 ? i : linesIn(box) > 1 ? this.#split(0, 1) : 1;
    }
    return waiting.length;
  }

  #split(at: number, lines: number): number {
    this.#waiting.splice(at, 1, ...split(this.#waiting[at] as Box, lines));
    return at + 1;
  }

  /** The same boxes in each band: one under the other if there is room, else on a page each. */
  #draw(boxes: readonly Box[], columns: Box): void {
    const pages = this.#pages;
    const { bands, size } = this.#plan;
    const [outside, inside] = [boxes.filter((box) => box.outside), boxes.filter((box) => !box.outside)];
    const table = inside.length > 0 ? [columns, ...inside] : [];
    const height = table.reduce((sum, box) => sum + heightOf(box), bandGap + bandCaption);
    for (const [i, band] of bands.slice(0, table.length > 0 ? undefined : 1).entries()) {
      const setting = { band, size, numeric: this.#shape.numeric, numbered: bands.length > 1 };
      if (i > 0 && height > pages.left) pages.next();
      else if (i > 0) pages.y += bandGap;
      for (const box of outside)
        if (i === 0 || (pages.isFresh && box.item.type === 'heading')) drawBox(box, pages, setting);
      if (bands.length > 1 && table.length > 0) this.#caption(band, bands[i - 1]);
      for (const box of table) drawBox(box, pages, setting);
      pages.isFresh = false;
    }
  }

  #caption(band: Band, previous: Band | undefined): void {
    const pages = this.#pages;
    const end = (one: Band | undefined): number => (one?.places.at(-1)?.column ?? -1) + 1;
    const [first, last] = [end(previous) + 1, end(band)];
    const text = `${first < last ? `Columns ${first} to` : 'Column'} ${last} of ${this.#shape.headings.length}`;
    pages.canvas.text(pages.fonts.regular.set(text), margin, pages.y + noteSize, noteSize, look.muted);
    pages.y += bandCaption;
  }
}
