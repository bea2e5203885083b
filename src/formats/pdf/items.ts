// A table's lines as text that is known to be drawable, and has not yet been fitted to any width.
import { isDateKind, isNumberKind } from '../../values/kinds.js';
import type { Cell } from '../../values/rows.js';
import { cellTexts } from '../document/cell-texts.js';
import { changedTexts } from '../document/changed.js';
import type { Cells, Line, Table, TotalLine } from '../document/model.js';
import type { Canvas } from './canvas.js';
import { inPlace, placed, printable } from './characters.js';
import type { Fonts } from './fonts.js';
import type { Run, Typesetter } from './typesetter.js';

export interface Text {
  readonly text: string;
  /** All of it on one line. */
  readonly run: Run;
  /** A number, a date or a time, which would mislead on two lines. */
  readonly unbroken: boolean;
  /** What a changed cell held, with its arrow. */
  readonly was?: Text | undefined;
}

export type Texts = readonly (Text | undefined)[];

export interface HeadingItem {
  readonly type: 'heading';
  /** A section's title has -1. */
  readonly level: number;
  readonly text: string;
  readonly startsPage: boolean;
  /** It is repeated at the top of a later page. */
  readonly continued?: boolean;
}

export interface Figure {
  readonly type: 'figure';
  readonly height: number;
  draw(canvas: Canvas, x: number, y: number): void;
}

export type Item =
  | { readonly type: 'columns'; readonly texts: Texts }
  | { readonly type: 'row'; readonly texts: Texts; readonly number: number }
  | { readonly type: 'total'; readonly texts: Texts; readonly label: Text; readonly total: TotalLine }
  | { readonly type: 'note'; readonly text: string }
  | HeadingItem
  | Figure;

function textOf(given: string, type: Typesetter, unbroken = false, was?: Text): Text {
  const text = printable(given);
  return { text, run: type.set(text.replaceAll('\n', ' ')), unbroken, was };
}

export function columnHeadings({ columns }: Table, { bold }: Fonts): Texts {
  return columns.map(({ name }) => inPlace(`The heading of column ${name}`, () => textOf(name, bold)));
}

export function sectionTitle(title: string, { bold }: Fonts): HeadingItem {
  const { text } = inPlace(`The title of section ${title}`, () => textOf(title, bold));
  return { type: 'heading', level: -1, text, startsPage: false };
}

/** Gives the function that turns each of the table's lines, in order, into items. */
export function itemMaker(table: Table, { regular, bold }: Fonts): (line: Line) => Item[] {
  const showsOf = cellTexts();
  let rows = 0;

  function textsOf(cells: readonly Cell[], style: Cells, before?: ReadonlyMap<number, Cell>): Texts {
    const type = style === table ? regular : bold;
    const shows = showsOf(style);
    return style.columns.map(({ name, kind }, i) => {
      const [cell, earlier] = [cells[i] ?? null, before?.get(i)];
      if (cell === null && earlier === undefined) return undefined;
      const unbroken = isNumberKind(kind) || isDateKind(kind) || kind === 'time';
      const show = shows[i] as (cell: string) => string;
      try {
        if (earlier === undefined) return textOf(show(cell as string), type, unbroken);
        const [was, now] = changedTexts(show, earlier, cell);
        return textOf(now, type, unbroken, textOf(`${was}\u00a0→`, type, unbroken));
      } catch (error) {
        throw placed(error, style === table ? `Column ${name} of row ${rows}` : `The total of column ${name}`);
      }
    });
  }

  return (line) => {
    if (line.type === 'rows')
      return line.rows.map((cells, i) => ({
        type: 'row',
        number: ++rows,
        texts: textsOf(cells, table, line.before?.[i]),
      }));
    if (line.type === 'total') {
      const label = inPlace(`The total after row ${rows}`, () => textOf(line.label, bold));
      return [{ type: 'total', total: line, label, texts: textsOf(line.cells, line) }];
    }
    const place = `The heading of group ${table.groups[line.level]?.heading} before row ${rows + 1}`;
    return [{ ...line, text: inPlace(place, () => textOf(line.text, bold)).text }];
  };
}
