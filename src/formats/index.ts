import { extname } from 'node:path';
import { ReadviewError } from '../values/errors.js';
import { suggest } from '../values/nearest.js';
import type { RowStream } from '../values/rows.js';
import { type Document, type DocumentForm, type Drawer, flatDocument } from './document/model.js';
import type { CsvOptions, Encoder, FormatOptions } from './format.js';

type TextOption = keyof CsvOptions;

export const textOptions: readonly TextOption[] = [
  'delimiter',
  'lineEnd',
  'encoding',
  'bom',
  'decimalComma',
  'excel',
  'nullText',
  'escapeFormulas',
];

interface Format {
  readonly extensions: readonly string[];
  readonly mediaType: string;
  readonly binary?: boolean;
  /** Those of the options of text files that it takes. */
  readonly options: readonly TextOption[];
  /** Each format's libraries load only when it is asked for. A format of data has this, and one of documents the next. */
  readonly load?: () => Promise<Encoder>;
  readonly loadDocument?: () => Promise<Drawer>;
  /** How it shows changes; `grid` unless given. */
  readonly form?: DocumentForm;
}

/** What a file is made from. A format calls one of the two, once. */
export interface Printable {
  /** The rows alone, under their headings. */
  stream(): Promise<RowStream>;
  /** Without this, a document is those rows in one flat table. */
  readonly document?: ((form: DocumentForm) => Promise<Document>) | undefined;
}

export const formatNames = ['csv', 'tsv', 'json', 'jsonl', 'xlsx', 'parquet', 'pdf', 'html', 'table'] as const;

/** A format that rows can be written in. */
export type FormatName = (typeof formatNames)[number];

const formats: Record<FormatName, Format> = {
  csv: {
    extensions: ['.csv'],
    mediaType: 'text/csv',
    options: textOptions,
    load: async () => (await import('./csv.js')).encodeCsv,
  },
  tsv: {
    extensions: ['.tsv', '.tab'],
    mediaType: 'text/tab-separated-values',
    options: textOptions,
    load: async () => (await import('./csv.js')).encodeTsv,
  },
  json: {
    extensions: ['.json'],
    mediaType: 'application/json',
    options: [],
    load: async () => (await import('./json.js')).encodeJson,
  },
  jsonl: {
    extensions: ['.jsonl', '.ndjson'],
    mediaType: 'application/x-ndjson',
    options: [],
    load: async () => (await import('./json.js')).encodeJsonLines,
  },
  xlsx: {
    extensions: ['.xlsx'],
    mediaType: 'application/vnd.openxmlformats-officedocument.spreadsheetml.sheet',
    binary: true,
    options: [],
    loadDocument: async () => (await import('./xlsx/index.js')).drawXlsx,
  },
  parquet: {
    extensions: ['.parquet'],
    mediaType: 'application/vnd.apache.parquet',
    binary: true,
    options: [],
    load: async () => (await import('./parquet/index.js')).encodeParquet,
  },
  pdf: {
    extensions: ['.pdf'],
    mediaType: 'application/pdf',
    binary: true,
    options: [],
    form: 'page',
    loadDocument: async () => (await import('./pdf/index.js')).drawPdf,
  },
  html: {
    extensions: ['.html', '.htm'],
    mediaType: 'text/html',
    options: [],
    loadDocument: async () => (await import('./html/index.js')).drawHtml,
    form: 'page',
  },
  table: {
    extensions: [],
    mediaType: 'text/plain',
    options: ['nullText'],
    loadDocument: async () => (await import('./table.js')).drawTable,
  },
};

/** CSV under one of these names would be a file that its program cannot open. */
const unwritable = /^\.(xls[bm]?|xslx|xlxs|ods|numbers|docx?|xml|ya?ml|zip|bz2|xz|zst|7z|sqlite3?|db|parq|avro|arrow)$/;

/** The format that a file's name asks for, else CSV. `.gz` is looked through: compressing is the caller's job. */
export function formatOfFile(path: string): FormatName {
  const extension = extname(path.toLowerCase().replace(/\.gz$/, ''));
  if (unwritable.test(extension)) {
    const known = formatNames.flatMap((name) => formats[name].extensions.slice(0, 1)).join(', ');
    throw new ReadviewError('UNKNOWN_FORMAT', `readview does not write ${extension} files.`, {
      fix: /^\.(sqlite3?|db)$/.test(extension)
        ? `To copy the rows into SQLite, give --to sqlite:${path} --into TABLE.`
        : `End the name in one of ${known}, with .gz to compress it. To keep the name, give the format.`,
      usage: true,
    });
  }
  return formatNames.find((name) => formats[name].extensions.includes(extension)) ?? 'csv';
}

export function checkFormat(name: FormatName): FormatName {
  if (formatNames.includes(name)) return name;
  const fix = suggest(String(name), formatNames);
  throw new ReadviewError('UNKNOWN_FORMAT', `There is no format called ${name}.`, { fix, usage: true });
}

/** Gives the function that makes the bytes of a file. It asks for the rows only when its first bytes are wanted. */
export async function loadPrinter(
  name: FormatName,
): Promise<(what: Printable, options: FormatOptions) => AsyncIterable<Uint8Array>> {
  const { load, loadDocument, form = 'grid' } = formats[checkFormat(name)];
  const [encode, draw] = [await load?.(), await loadDocument?.()];
  return async function* ({ stream, document }, options) {
    if (draw) yield* draw((await document?.(form)) ?? flatDocument(stream, options), options);
    else if (encode) yield* encode(await stream(), options);
  };
}

export async function loadEncoder(name: FormatName): Promise<Encoder> {
  const print = await loadPrinter(name);
  return (rows, options) => print({ stream: async () => rows }, options);
}

/** Whether it shows sections, headings and totals. Any other holds the rows alone. */
export function isDocumentFormat(name: FormatName): boolean {
  return formats[name].loadDocument !== undefined;
}

export function takesOption(name: FormatName, option: TextOption): boolean {
  return formats[name].options.includes(option);
}

/** The first of the given options that a format does not take, and the formats that do: `CSV and TSV`. */
export function misplacedOption(name: FormatName, given: CsvOptions): { option: string; takenBy: string } | undefined {
  const option = textOptions.find((known) => given[known] !== undefined && !takesOption(name, known));
  if (option === undefined) return undefined;
  const labels = formatNames
    .filter((other) => takesOption(other, option))
    .map((other) => (other === 'table' ? 'the table' : other.toUpperCase()));
  return { option, takenBy: new Intl.ListFormat('en-GB').format(labels) };
}

export function mediaTypeOf(name: FormatName): string {
  return formats[name].mediaType;
}

/** Whether the bytes would be noise on a terminal. */
export function isBinaryFormat(name: FormatName): boolean {
  return formats[name].binary ?? false;
}
