// Workbooks, as Excel, LibreOffice, Google Sheets and libraries write them.
import { posix } from 'node:path';
import { ReadviewError } from '../../values/errors.js';
import { suggest } from '../../values/nearest.js';
import type { Entries, Entry } from './entry.js';
import { Grid } from './grid.js';
import { placesOf } from './headings.js';
import { builtInFormat, type CellFormat, fault, formatOf, numberEntry, sheetText } from './sheet-cells.js';
import { openZip, type ReadPart } from './zip.js';

interface Sheet {
  readonly name: string;
  readonly path: string;
  readonly hidden: boolean;
}

interface Book {
  readonly read: ReadPart;
  readonly sheets: readonly Sheet[];
  readonly strings: readonly Entry[];
  readonly formats: readonly CellFormat[];
  readonly general: CellFormat;
}

/** The parts that a part points at, each under its id and under the last word of its type. */
async function linksOf(read: ReadPart, path: string): Promise<Map<string, string>> {
  const links = new Map<string, string>();
  const folder = posix.dirname(path);
  await read(posix.join(folder, '_rels', `${posix.basename(path)}.rels`), {
    open(_, { Id = '', Type = '', Target }) {
      const target = Target && posix.resolve('/', folder, Target).slice(1);
      if (target) links.set(Id, target).set(posix.basename(Type), target);
    },
  });
  return links;
}

/** Gathers the text of a cell or a shared string, without its formula and its phonetic guides. */
class Content {
  text = '';
  #taking = false;
  #phonetic = false;

  see(name: string, opens: boolean): void {
    if (name === 'rPh') this.#phonetic = opens;
    this.#taking = opens && !this.#phonetic && (name === 't' || name === 'v');
  }

  add = (text: string): void => {
    if (this.#taking) this.text += text;
  };

  take(): string {
    const { text } = this;
    this.text = '';
    return text;
  }
}

async function openBook(read: ReadPart): Promise<Book> {
  const main = (await linksOf(read, '')).get('officeDocument') ?? 'xl/workbook.xml';
  const links = await linksOf(read, main);
  const sheets: Sheet[] = [];
  let from1904 = false;
  await read(main, {
    open(name, attributes) {
      if (name === 'workbookPr') from1904 ||= /^(1|true)$/.test(attributes.date1904 ?? '');
      const path =
        name === 'sheet' && links.get(Object.entries(attributes).find(([key]) => key.endsWith(':id'))?.[1] ?? '');
      if (path) sheets.push({ name: attributes.name ?? '', path, hidden: /hidden/i.test(attributes.state ?? '') });
    },
  });
  if (sheets.length === 0) throw new Error('it has no sheet');

  const [codes, formats] = [new Map<string, string>(), [] as CellFormat[]];
  let within = '';
  await read(links.get('styles') ?? 'xl/styles.xml', {
    open(name, { numFmtId = '0', formatCode = '' }) {
      if (/^(numFmts|cellXfs|cellStyleXfs|dxfs)$/.test(name)) within = name;
      if (name === 'numFmt' && within === 'numFmts') codes.set(numFmtId, formatCode);
      if (name === 'xf' && within === 'cellXfs')
        formats.push(formatOf(codes.get(numFmtId) ?? builtInFormat(Number(numFmtId)), from1904));
    },
  });

  const strings: Entry[] = [];
  const content = new Content();
  await read(links.get('sharedStrings') ?? 'xl/sharedStrings.xml', {
    open: (name) => content.see(name, true),
    text: content.add,
    close: (name) => (name === 'si' ? strings.push(sheetText(content.take())) : content.see(name, false)),
  });
  return { read, sheets, strings, formats, general: formatOf('General', from1904) };
}

/** `C7` is 2. */
function placeOf(reference: string): number {
  let place = 0;
  for (let i = 0; i < 3 && reference.charCodeAt(i) > 64; i++) place = place * 26 + (reference.charCodeAt(i) & 31);
  return place - 1;
}

function entryOf(
  text: string,
  { t: type, s: style }: Readonly<Record<string, string>>,
  formula: boolean,
  book: Book,
): Entry {
  if (type === 'str' || type === 'inlineStr') return sheetText(text);
  if (text === '') {
    const fix = 'Open the workbook in a spreadsheet program and save it, so that the results are stored.';
    return formula ? fault('=…', 'is a formula with no stored result', fix) : null;
  }
  if (type === 'b') return { type: 'bool', text: String(text === '1' || text === 'true') };
  if (type === 'd')
    return {
      type: text.includes('-') ? 'date' : 'time',
      text: text.replace(/T00:00:00(\.0+)?Z?$|^T|Z$/g, '').replace('T', ' '),
    };
  if (type === 'e')
    return fault(text, "is a formula's error", `Mend the formula, or read it as null: col.text().nullIf('${text}').`);
  if (type !== 's') return numberEntry(text.trim(), book.formats[Number(style ?? 0)] ?? book.general);
  const shared = book.strings[Number(text)];
  if (shared === undefined) throw new Error('a cell points at text that is not there');
  return shared;
}

async function readSheet(book: Book, { path }: Sheet, grid: Grid): Promise<void> {
  const content = new Content();
  let [number, place, formula, wanted] = [0, -1, false, true];
  let cells: Entry[] = [];
  let cell: Readonly<Record<string, string>> = {};
  const there = await book.read(path, {
    open(name, attributes) {
      if (name === 'c') {
        cell = attributes;
        formula = false;
        place = attributes.r ? placeOf(attributes.r) : place + 1;
        content.take();
      } else if (name === 'row') [number, place, cells] = [Number(attributes.r ?? number + 1), -1, []];
      else if (name === 'f') formula = true;
      else if (name === 'mergeCell') {
        const [from = '', to = from] = (attributes.ref ?? '').split(':');
        grid.mergeDown(placeOf(from), Number(from.replace(/\D/g, '')), Number(to.replace(/\D/g, '')));
      } else content.see(name, true);
    },
    text: content.add,
    close(name) {
      if (name === 'c') cells[place] = entryOf(content.take(), cell, formula, book);
      else if (name === 'row') wanted &&= grid.add({ number, cells });
      else content.see(name, false);
    },
    done: () => !wanted,
  });
  if (!there) throw new Error('a sheet is missing');
}

function sheetsToTry({ sheets }: Book, label: string, given: string | undefined): readonly Sheet[] {
  if (given === undefined)
    return sheets.some(({ hidden }) => !hidden) ? sheets.filter(({ hidden }) => !hidden) : sheets;
  const names = sheets.map(({ name }) => name);
  const places = placesOf([given], names).flat();
  if (places.length > 0) return sheets.filter((_, i) => places.includes(i));
  throw new ReadviewError('UNKNOWN_SHEET', `${label} has no sheet called ${given}.`, { fix: suggest(given, names) });
}

async function findList(book: Book, label: string, wanted: readonly string[], given: string | undefined) {
  let best: { name: string; grid: Grid } | undefined;
  for (const sheet of sheetsToTry(book, label, given)) {
    const grid = new Grid(book.sheets.length > 1 ? `${label} (sheet ${sheet.name})` : label, wanted);
    await readSheet(book, sheet, grid);
    if (best && best.grid.found === wanted.length && grid.found === wanted.length) {
      throw new ReadviewError(
        'BAD_FILE',
        `The sheets ${best.name} and ${sheet.name} of ${label} both have the headings.`,
        {
          fix: `Choose one: fromFile(path, columns, { sheet: ${JSON.stringify(best.name)} }).`,
        },
      );
    }
    if (!best || grid.found > best.grid.found) best = { name: sheet.name, grid };
  }
  return (best?.grid ?? new Grid(label, wanted)).entries();
}

export async function readXlsx(
  bytes: Buffer,
  label: string,
  wanted: readonly string[],
  sheet: string | undefined,
): Promise<Entries> {
  try {
    return await findList(await openBook(await openZip(bytes, label)), label, wanted, sheet);
  } catch (cause) {
    if (cause instanceof ReadviewError || !(cause instanceof Error)) throw cause;
    throw new ReadviewError(
      'BAD_FILE',
      `${label} is damaged, or is no XLSX workbook: ${cause.message.replace(/\.$/, '')}.`,
      {
        fix: 'Open it in a spreadsheet program, and save it as .xlsx or CSV.',
        cause,
      },
    );
  }
}
