import { type ByteBuffer, type Piece, pieceOf } from '../../values/byte-buffer.js';
import type { Column } from '../../values/rows.js';
import { shownText } from '../display.js';
import { type FormatOptions, valueDoesNotFit } from '../format.js';
import { type Alignment, type Look, type Styles, textCode } from './styles.js';
import { nativeWriter } from './values.js';
import { inlineText, mostCharacters, needsEscaping, plainTextEnd, plainTextStart } from './xml.js';

/**
 * Writes the XML of a cell, from after its address to its end. `row` is for errors. For a value of the spreadsheet's
 * own, it gives what it wrote ahead of the number.
 */
export type CellWriter = ((cell: string, row: number) => Piece | undefined) & {
  /** What it writes ahead of text that needs no escape and fits on a line. */
  readonly textStart: Piece;
};

export interface CellSettings {
  readonly look: Look;
  /** As for `nativeWriter`. */
  readonly rounds: boolean;
  /** Text of more characters is wrapped, since print would cut it off. */
  readonly fits: number;
  /** Of numbers and dates. */
  readonly alignment: Alignment;
}

/** What all the cells of a workbook are written to. */
export interface Sink {
  readonly styles: Styles;
  readonly output: ByteBuffer;
}

export const [valueEnd, textEnd] = [pieceOf('</v></c>'), pieceOf(plainTextEnd)];

export function cellWriter(
  column: Column,
  options: FormatOptions,
  { look, rounds, fits, alignment: given }: CellSettings,
  { styles, output }: Sink,
): CellWriter {
  const show = shownText(column, options);
  const native = nativeWriter(column, options, rounds);
  const isBool = column.kind === 'bool';
  const alignment = isBool ? 'left' : given;
  // A number or a date that is written as text lines up with the others.
  const isRight = native !== undefined && alignment !== 'left';
  const style = styles.of(look, textCode, isRight ? 'right' : 'left');
  const linesStyle = native ? style : styles.of(look, textCode, 'leftLines');
  const [textStart, linesStart] = [pieceOf(style + plainTextStart), pieceOf(linesStyle + plainTextStart)];
  const valueStarts = new Map<string, Piece>();
  // Those of the last value, which most of a column's share.
  let code = '';
  let valueStart = pieceOf('><v>');
  const write = (cell: string, row: number): Piece | undefined => {
    const own = native?.(cell);
    if (own) {
      if (own.code !== code) {
        code = own.code;
        valueStart =
          valueStarts.get(code) ?? pieceOf(`${styles.of(look, code, alignment)}${isBool ? ' t="b"' : ''}><v>`);
        valueStarts.set(code, valueStart);
      }
      output.put(valueStart);
      output.add(own.number);
      output.put(valueEnd);
      return valueStart;
    }
    if (cell.length > mostCharacters) {
      const problem = `which has ${cell.length.toLocaleString('en-US')} characters, where a spreadsheet's cell holds 32,767`;
      throw valueDoesNotFit(
        column.name,
        row,
        cell,
        problem,
        'Shorten or leave out the column, or export as CSV or JSON.',
      );
    }
    const text = show(cell);
    if (needsEscaping(text)) {
      output.add((cell.length > fits || cell.includes('\n') ? linesStyle : style) + inlineText(text));
      return undefined;
    }
    output.put(cell.length > fits ? linesStart : textStart);
    output.add(text);
    output.put(textEnd);
    return undefined;
  };
  return Object.assign(write, { textStart });
}
