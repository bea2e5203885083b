// Text with separators: CSV, TSV and their kin.
import { CsvError, type Options, parse } from 'csv-parse';
import { ReadviewError } from '../../values/errors.js';
import { type Entries, type Entry, typedText } from './entry.js';
import { filledIn, findHeader, Grid, type GridRow, headerReach } from './grid.js';

const separators = [',', ';', '\t', '|'];
/** For a list of one column, whose values may hold any of them. No text holds a NUL. */
const noSeparator = '\0';
const chunkBytes = 2 ** 14;

/** Excel is told to keep leading zeros by `="0012"`. */
const entryOf = (cell: string): Entry => typedText(cell[0] === '=' ? cell.replace(/^="([^"]*)"$/, '$1') : cell);

/** Gives each record to `take` until that says no. An empty line is a record too, so that rows have Excel's numbers. */
async function eachRecord(bytes: Buffer, options: Options, take: (cells: string[], number: number) => boolean) {
  const parser = parse({ record_delimiter: ['\r\n', '\n', '\r'], relax_column_count: true, ...options });
  const failed = new Promise<unknown>((resolve) => parser.once('error', resolve).once('finish', resolve));
  let number = 0;
  const drain = (): boolean => {
    for (let cells = parser.read(); cells !== null; cells = parser.read()) if (!take(cells, ++number)) return false;
    return true;
  };
  for (let start = 0; start < bytes.length && !parser.errored; start += chunkBytes) {
    parser.write(bytes.subarray(start, start + chunkBytes));
    if (!drain()) return;
  }
  parser.end();
  const error = await failed;
  if (error) throw error;
  drain();
}

/** The separator under which a row has the most of the headings, and that row's width. */
async function separatorOf(bytes: Buffer, wanted: readonly string[], hinted: string | undefined) {
  let best = { delimiter: noSeparator, found: -1, width: 0 };
  for (const delimiter of hinted ? [hinted] : [noSeparator, ...separators]) {
    const rows: GridRow[] = [];
    const take = (cells: string[], number: number): boolean => {
      const row = { number, cells: cells.map(entryOf) };
      return filledIn(row) === 0 || rows.push(row) < headerReach;
    };
    // Bad quotes are told of once the separator is known.
    await eachRecord(bytes, { delimiter, relax_quotes: true, ltrim: delimiter !== '\t' }, take).catch(() => {});
    const header = findHeader(rows, wanted);
    const [found, width] = [header?.found ?? 0, header?.row.cells.length ?? 0];
    if (found > best.found || (found === best.found && width > best.width)) best = { delimiter, found, width };
  }
  return best;
}

function badQuotes(label: string, where: string): ReadviewError {
  return new ReadviewError(
    'BAD_FILE',
    `${where} of ${label} has a double quote that is not closed where it should be.`,
    {
      fix: 'Put the whole value in double quotes, and write each quote inside it twice.',
    },
  );
}

export async function readSeparated(text: string, label: string, wanted: readonly string[]): Promise<Entries> {
  // Excel's own hint, which it does not count as a row.
  const [hint = '', hinted] = /^"?sep=(.)"?[,;\t]*(?:\r\n?|\n)/i.exec(text) ?? [];
  const body = Buffer.from(text.slice(hint.length));
  const { delimiter, width } = await separatorOf(body, wanted, hinted);
  // csv-parse builds an error for each record that is not as wide as the first, which may be a title. So it gets a row 0.
  const bytes = Buffer.concat([Buffer.from(`${delimiter.repeat(Math.max(0, width - 1))}\n`), body]);
  // To csv-parse a tab is space, so it could not trim around quotes without losing cells.
  const trim = delimiter !== '\t' && /[ \t]"|"[ \t]/.test(text);

  async function read(strayQuotes: boolean): Promise<Entries> {
    const grid = new Grid(label, wanted, true);
    await eachRecord(bytes, { delimiter, trim, relax_quotes: strayQuotes }, (cells, count) => {
      const number = count - 1;
      // A stray quote at the start of a value swallows all up to the next one.
      if (strayQuotes && cells.some((cell) => cell[0] === '"' && (/[\r\n]/.test(cell) || cell.includes(delimiter))))
        throw badQuotes(label, `Row ${number}`);
      return grid.add({ number, cells: cells.map(entryOf) });
    });
    return { ...grid.entries(), separator: delimiter };
  }

  try {
    // A quote in the middle of a value, as in 5" disk, is only a character.
    return await read(false).catch((error) =>
      error.code === 'INVALID_OPENING_QUOTE' ? read(true) : Promise.reject(error),
    );
  } catch (error) {
    throw error instanceof CsvError ? badQuotes(label, `Row ${error.records}`) : error;
  }
}
