// How each kind of box looks.
import { look } from '../document/look.js';
import { type Box, heightOf } from './boxes.js';
import { ascent, leading } from './canvas.js';
import { margin, type Pages } from './pages.js';
import { type Band, padding } from './plan.js';

export interface Setting {
  readonly band: Band;
  readonly numeric: readonly boolean[];
  /** The table's type size. */
  readonly size: number;
  /** Rows are numbered in the margin, by which they are found again in the next band. */
  readonly numbered: boolean;
}

/** Draws it where the page is full to, and moves that down. */
export function drawBox(box: Box, pages: Pages, setting: Setting): void {
  const { canvas, y: top } = pages;
  const { item, size } = box;
  const { width } = setting.band;
  const height = heightOf(box);
  const grand = item.type === 'total' && item.total.grand;
  if (item.type === 'figure') item.draw(canvas, margin, top);
  if (item.type === 'columns' || grand) canvas.rectangle(margin, top, width, height, look.headingRow);
  if (item.type === 'total') canvas.rule(margin, top, width, grand ? 1.2 : 0.6, grand ? look.text : look.muted);

  let y = top + box.above + size * ascent;
  const x = margin + (box.outside ? 0 : padding * setting.size);
  for (const run of box.across) {
    canvas.text(run, x, y, size, item.type === 'note' ? look.muted : look.text);
    y += size * leading;
  }
  drawCells(box, pages, setting, y, height);
  if (item.type === 'row' && setting.numbered) {
    const [run, small] = [pages.fonts.regular.set(String(item.number)), size * 0.85];
    canvas.text(run, margin - 3 - run.width * small, y, small, look.muted);
  }
  if (item.type !== 'columns' && item.type !== 'total' && !box.outside)
    canvas.rule(margin, top + height, width, 0.5, look.rule);
  pages.y += height;
}

function drawCells(box: Box, pages: Pages, { band, numeric }: Setting, baseline: number, height: number): void {
  const { item, size, cells } = box;
  const { canvas } = pages;
  const labelAt = item.type === 'total' ? item.total.labelAt?.first : undefined;
  // The columns' headings stand on one line at the bottom.
  const most = item.type === 'columns' ? Math.max(...cells.map((lines) => lines.length)) : 0;
  for (const { column, x, width } of band.places) {
    const lines = cells[column] ?? [];
    if (item.type === 'row' && item.texts[column]?.was) {
      const side = padding * size;
      canvas.rectangle(margin + x - side, pages.y + 0.25, width + 2 * side, height - 0.25, look.changed);
    }
    let y = baseline + Math.max(0, most - lines.length) * size * leading;
    for (const { was, now } of lines) {
      const before = (was?.width ?? 0) * size;
      const free = numeric[column] && column !== labelAt ? width - before - (now?.width ?? 0) * size : 0;
      if (was) canvas.text(was, margin + x + free, y, size, look.muted);
      if (now) canvas.text(now, margin + x + free + before, y, size, look.text);
      y += size * leading;
    }
  }
}
