// Reads the file of a `fromFile()`. Each format's library is loaded only for a file of that format.
import { readFile, stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import { cannotRead } from '../../system/file-errors.js';
import { ReadviewError } from '../../values/errors.js';
import { isNumberKind } from '../../values/kinds.js';
import { type FileList, mostListBytes, tooManyBytes } from '../../values/lists.js';
import type { Batch, Cell } from '../../values/rows.js';
import { warn } from '../../values/warnings.js';
import { mayLackZeros, readColumn } from './column.js';
import { BadEntry, type Entries, textOf } from './entry.js';
import { type Mark, markEvidence, type NumberHints } from './numbers.js';
import { decodeFile } from './text.js';

/** By their first bytes. */
const otherFormats = [
  ['d0cf11e0', 'an old Excel workbook, or one with a password', 'Save it as .xlsx with no password, or as CSV.'],
  ['1f8b', 'compressed', 'Unpack it first.'],
  ['255044462d', 'a PDF', 'Ask for the list as .xlsx or CSV.'],
] as const;

async function bytesOf(path: string, label: string): Promise<Buffer> {
  try {
    const found = await stat(path);
    if (found.size > mostListBytes) throw tooManyBytes(label);
    // A device or a pipe has no size, and may have no end.
    if (!found.isFile() && !found.isDirectory()) throw new Error('it is not a plain file');
    return await readFile(path);
  } catch (error) {
    throw error instanceof ReadviewError ? error : cannotRead(path, error);
  }
}

async function entriesOf({ path: label, columns, sheet, encoding }: FileList, folder: string): Promise<Entries> {
  const bytes = await bytesOf(resolve(folder, label), label);
  const wanted = columns.map(({ heading }) => heading);
  const start = bytes.toString('hex', 0, 8);
  const [, other, fix] = otherFormats.find(([mark]) => start.startsWith(mark)) ?? [];
  if (other) throw new ReadviewError('BAD_FILE', `${label} is ${other}.`, { fix });
  if (start.startsWith('504b0304') || /\.xls[xm]$/i.test(label))
    return (await import('./xlsx.js')).readXlsx(bytes, label, wanted, sheet);
  if (sheet !== undefined) {
    throw new ReadviewError('BAD_OPTION', `${label} is no workbook, so it has no sheet ${sheet}.`, {
      fix: 'Leave sheet out.',
    });
  }
  const text = await decodeFile(bytes, label, encoding);
  if (/\.(jsonl?|ndjson)$/i.test(label)) return (await import('./json.js')).readJson(text, label, wanted);
  return (await import('./separated.js')).readSeparated(text, label, wanted);
}

/** The rows of a file, with a cell for each declared column. Its path starts from `folder`. */
export async function readFileList(list: FileList, folder: string): Promise<Batch> {
  const { label, numbers, columns, separator } = await entriesOf(list, folder);
  const hints: NumberHints = {
    given: list.decimalMark,
    commas: separator === ',',
    elsewhere() {
      const numeric = columns.filter((_, c) => isNumberKind(list.columns[c]?.kind ?? 'text'));
      const marks = new Set(numeric.flatMap((entries) => Object.keys(markEvidence(entries).only) as Mark[]));
      return marks.size === 1 ? [...marks][0] : undefined;
    },
  };
  const cells = list.columns.map((column, c): Cell[] => {
    const entries = columns[c] ?? [];
    const heading = JSON.stringify(column.heading);
    if (mayLackZeros(column, entries)) {
      warn(
        'IDS_AS_NUMBERS',
        `The values under ${heading} in ${label} are saved as numbers, so any leading zeros are lost. To put them back, declare it with col.int().cast('text').padStart(4, '0') or the width that is meant.`,
      );
    }
    try {
      return readColumn(column, entries, hints);
    } catch (error) {
      if (!(error instanceof BadEntry)) throw error;
      const entry = entries[error.index] ?? null;
      const value = entry === null ? 'the cell' : JSON.stringify(textOf(entry).slice(0, 80));
      const problem = `Row ${numbers[error.index]} of ${label}, under ${heading}: ${value} ${error.refusal.problem}.`;
      throw new ReadviewError('UNREADABLE_VALUE', problem, { fix: error.refusal.fix });
    }
  });
  return numbers.map((_, r) => cells.map((column) => column[r] ?? null));
}
