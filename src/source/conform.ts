import { isUtf8 } from 'node:buffer';
import { ReadviewError } from '../values/errors.js';
import { type Cell, describeKey } from '../values/rows.js';
import { cellAt, putCell, type Slices } from '../values/slices.js';
import { singleForm, singleText, type TextForm, textForms, withoutTrailingZeros } from '../values/text-forms.js';
import { wktOf } from '../values/wkt.js';
import { inPlaceFor } from './in-place.js';
import type { CellReader, Field } from './server/protocol.js';
import type { DeclaredColumn } from './types.js';

/** Gives a cell's text form from the server's bytes. Undefined means that they are no value of the column's kind. */
type Convert = (bytes: Buffer) => Cell | undefined;

const utf8 = (bytes: Buffer): string | undefined => (isUtf8(bytes) ? bytes.toString() : undefined);

function serverText(field: Field): (bytes: Buffer) => string | undefined {
  const decode = field.decode ?? utf8;
  switch (field.wireFormat) {
    case 'bits':
      // A BIT(1) may come as a digit too, whose lowest bit is the same.
      return (bytes) => String(field.kind === 'bool' ? Number(bytes[0]) & 1 : BigInt(`0x0${bytes.toString('hex')}`));
    case 'geometry':
      return (bytes) => {
        if (bytes.length === 0) return '';
        const swapped = bytes.length > 4 && field.latitudeFirst?.has(bytes.readUInt32LE(0));
        return wktOf(bytes.subarray(4), { swapped });
      };
    case 'hexGeometry':
      return (bytes) => wktOf(Buffer.from(bytes.toString(), 'hex')) ?? bytes.toString();
    case 'padded':
      return (bytes) => decode(bytes)?.replace(/ +$/, '');
    case 'single':
      return (bytes) => singleText(Number(bytes.toString()));
    default:
      return decode;
  }
}

function converter(field: Field, column: DeclaredColumn): Convert {
  if (column.kind === 'bytes' && field.wireFormat !== 'padded') return (bytes) => `\\x${bytes.toString('hex')}`;
  const read = serverText(field);
  const form: TextForm = column.single ? singleForm : textForms[column.kind];
  return (bytes) => {
    const text = read(bytes);
    const cell = text === undefined ? undefined : form(text);
    return cell && column.trimZeros ? withoutTrailingZeros(cell) : cell;
  };
}

interface Step extends CellReader {
  readonly index: number;
}

/**
 * Gives the function that brings each batch from the wire format to the text forms of `columns`. Most cells
 * need nothing, or only new bounds; the rest go through a string. `declared` says that a view promised the columns.
 */
export function conformer(
  fields: readonly Field[],
  columns: readonly DeclaredColumn[],
  { declared, key = [] }: { declared: boolean; key?: readonly string[] | undefined },
): (batch: Slices) => void {
  const keyIndexes = key.map((name) => columns.findIndex((column) => column.name === name));
  const steps = columns
    .flatMap((column, index): Step[] => {
      const field = fields[index] as Field;
      if (field.reader) return [{ index, ...field.reader(column, declared) }];
      const inPlace = inPlaceFor(field, column, declared);
      return inPlace ? [{ index, inPlace, convert: converter(field, column) }] : [];
    })
    // The key goes first, so that it is in its text form when it names a row.
    .sort((a, b) => Number(keyIndexes.includes(b.index)) - Number(keyIndexes.includes(a.index)));
  let rowsBefore = 0;

  function refusal(batch: Slices, row: number, step: Step, bytes: Buffer, type: number): ReadviewError {
    const { index } = step;
    const { name, kind } = columns[index] as DeclaredColumn;
    const field = fields[index] as Field;
    const cells = keyIndexes.map((k) => cellAt(batch, (row * batch.width + k) * 2));
    const named = key.length > 0 && !keyIndexes.includes(-1);
    const where = named ? `the row with ${describeKey(key, cells)}` : `row ${rowsBefore + row + 1}`;
    const value = step.shown?.(bytes, type);
    const text = value ?? serverText(field)(bytes);
    if (text === undefined) {
      const start = bytes.subarray(0, 30).toString('hex');
      return new ReadviewError(
        'BAD_ENCODING',
        `Column ${name} of ${where} holds \\x${start}, which is not text in the encoding that it is read in.`,
        { fix: 'Name the real one with --stored-encoding or .storedAs(), or declare the column with col.bytes().' },
      );
    }
    const shown = value ?? JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}…` : text);
    return new ReadviewError('BAD_VALUE', `Column ${name} of ${where} holds ${shown}, which is no ${kind}.`, {
      fix:
        step.fix ??
        'Declare the kind that the column really has, or its habit (such as .nullIf or .flag), or read it with col.text().',
    });
  }

  return (batch) => {
    const { bounds } = batch;
    const stride = batch.width * 2;
    const end = batch.rows * stride;
    for (const step of steps) {
      const { index, inPlace, convert } = step;
      for (let at = inPlace(batch, index * 2, end, stride); at < end; at = inPlace(batch, at + stride, end, stride)) {
        const bytes = batch.bytes.subarray(bounds[at], bounds[at + 1]);
        const type = batch.bytes[(bounds[at] as number) - 1] as number;
        const cell = convert(bytes, type);
        if (cell === undefined) throw refusal(batch, Math.floor(at / stride), step, bytes, type);
        putCell(batch, at, cell);
      }
    }
    rowsBefore += batch.rows;
  };
}
