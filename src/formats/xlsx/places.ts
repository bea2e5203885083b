// Which sheet each line of a table goes on.
import type { HeadingLine, Line, Table } from '../document/model.js';
import { partOf, rowCountOf } from '../document/rows-line.js';

const mostRows = 1_048_576;
/** Excel asks to repair a sheet past 4 GiB whose size was not foretold. This leaves room for the lines already placed. */
const mostBytes = 3_800_000_000;

/** One sheet. */
export interface Place {
  /** The groups that it is the sheet of, from the outermost in. */
  readonly groups: HeadingLine[];
  /** It sums up the sheets before it. */
  readonly isTotals: boolean;
}

export interface Run {
  readonly place: Place;
  readonly lines: Line[];
}

/**
 * A group with `newPage` has a sheet, which repeats the headings of the groups around it. A total of more than that
 * group would mislead at the foot of it, and goes on a last sheet, together with the total of each sheet.
 */
export class Placer {
  private readonly pageDepth: number;
  private readonly open: HeadingLine[] = [];
  private readonly summary: Line[] = [];
  private runs: Run[] = [];
  private place: Place = { groups: [], isTotals: false };
  private used = 1;
  private pages = 0;
  /** The last page whose total is in the summary. */
  private summaryHasPage = 0;

  constructor({ groups }: Table) {
    this.pageDepth = groups.findLastIndex(({ newPage }) => newPage) + 1;
  }

  /** The first call gives at least one run. */
  take(lines: readonly Line[], isLast: boolean): Run[] {
    this.runs = [{ place: this.place, lines: [] }];
    for (const line of lines) {
      if (line.type === 'heading' && line.startsPage && this.pages++ > 0)
        this.startSheet({ groups: this.open.slice(0, line.level), isTotals: false }, line.level);
      if (line.type === 'heading' && line.level < this.pageDepth) this.place.groups[line.level] = line;
      this.summarise(line);
      if (line.type !== 'total' || line.depth >= this.pageDepth) this.add(line);
    }
    if (isLast) this.addSummary();
    return this.runs;
  }

  /** Says how much XML a sheet has so far. */
  measure(place: Place, bytes: number): void {
    if (place === this.place && bytes > mostBytes) this.used = mostRows;
  }

  private summarise(line: Line): void {
    if (line.type === 'heading' && line.level < this.pageDepth - 1) this.summary.push(line);
    if (line.type !== 'total' || line.depth > this.pageDepth || this.pageDepth === 0) return;
    // A rollup may have several totals in a group, of which the last is the group's own.
    if (this.summaryHasPage === this.pages && line.depth === this.pageDepth) this.summary.pop();
    if (line.depth === this.pageDepth) this.summaryHasPage = this.pages;
    this.summary.push(line);
  }

  private addSummary(): void {
    const outer = this.summary.filter((line) => line.type === 'total' && line.depth < this.pageDepth);
    if (outer.length === 0) return;
    if (this.pages > 1) this.startSheet({ groups: [], isTotals: true }, 0);
    for (const line of this.pages > 1 ? this.summary : outer) this.add(line);
  }

  private add(line: Line): void {
    if (line.type === 'rows') {
      for (let start = 0, count = rowCountOf(line); start < count; ) {
        this.makeRoom(1);
        const end = Math.min(count, start + mostRows - this.used);
        this.put(end - start === count ? line : partOf(line, start, end), end - start);
        start = end;
      }
    } else if (line.type === 'total') {
      this.open.splice(line.depth);
      // Its label may take a row.
      this.makeRoom(2);
      this.put(line, 2);
    } else {
      this.open.length = line.level;
      this.makeRoom(2);
      this.open.push(line);
      this.put(line, 1);
    }
  }

  private put(line: Line, rows: number): void {
    this.runs.at(-1)?.lines.push(line);
    this.used += rows;
  }

  private makeRoom(rows: number): void {
    if (this.used + rows > mostRows)
      this.startSheet({ ...this.place, groups: [...this.place.groups] }, this.open.length);
  }

  /** It begins with the headings of so many of the open groups. */
  private startSheet(place: Place, depth: number): void {
    this.open.length = depth;
    this.runs.push({ place, lines: [...this.open] });
    this.place = place;
    this.used = 1 + depth;
  }
}
