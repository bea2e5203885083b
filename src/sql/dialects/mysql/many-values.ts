// Many rows as a table, on every version of MySQL and MariaDB. A column's values are packed into short texts, and a
// table of numbers picks each one out. That takes one byte a value more than the values, where JSON_TABLE takes three
// or more and is missing from 5.7, whose queries may have only 4 MB by default.
import { isNumberKind } from '../../../values/kinds.js';
import type { ListedColumn } from '../../dialect.js';
import { BREAK, enclose } from '../../fragment.js';
import { fitBits, most } from '../standard/listed.js';
import { mysqlQuoting as quote } from './quote.js';

const valuesPerText = 32;

/** The first two marks that the text does not hold. UTF-8 lets them be found among its bytes. */
function unusedMarks(text: string): string[] {
  const marks = [...'|~^!#@'].filter((mark) => !text.includes(mark));
  if (marks.length > 1) return marks;
  const used = new Set(text);
  for (let code = 0xe000; marks.length < 2; code++) {
    if (!used.has(String.fromCodePoint(code))) marks.push(String.fromCodePoint(code));
  }
  return marks;
}

function packedForm({ kind }: ListedColumn, cell: string): string {
  if (kind === 'bool') return cell === 'true' ? '1' : '0';
  // The session's zone is UTC.
  if (kind === 'instant') return cell.replace('T', ' ').replace('Z', '');
  return kind === 'bytes' ? cell.slice(2) : cell;
}

const fractionDigits = (cell: string): number => /\.(\d+)/.exec(cell)?.[1]?.length ?? 0;

/** Gives picked bytes the type that a union of the column's literals would have. Text must be short to get an index. */
function typed(bytes: string, { kind, cells }: ListedColumn): string | undefined {
  const text = `CONVERT(${bytes} USING utf8mb4)`;
  const length = Math.max(
    1,
    most(cells, (cell) => cell.length),
  );
  if (kind === 'text' || kind === 'json') return `CAST(${text} AS CHAR(${length}))`;
  if (kind === 'bytes') return `LEFT(UNHEX(${bytes}), ${Math.ceil(length / 2)})`;
  if (kind === 'float') return `${text} + 0e0`;
  if (kind === 'date') return `CAST(${text} AS DATE)`;
  if (kind === 'bool' || ((kind === 'int' || kind === 'bigint') && fitBits(cells, 64)))
    return `CAST(${text} AS SIGNED)`;
  const scale = most(cells, fractionDigits);
  if (!isNumberKind(kind)) return `CAST(${text} AS ${kind === 'time' ? 'TIME' : 'DATETIME'}(${scale}))`;
  const precision = Math.max(1, scale + most(cells, (cell) => /\d+/.exec(cell)?.[0].length ?? 0));
  return precision <= 65 && scale <= 30 ? `CAST(${text} AS DECIMAL(${precision}, ${scale}))` : undefined;
}

function unpacked(column: ListedColumn): string | undefined {
  const cells = column.cells.map((cell) => (cell === null ? null : packedForm(column, cell)));
  const [between = '', spare = ''] = unusedMarks(cells.join(''));
  const none = cells.includes('') ? spare : '';
  const texts: string[] = [];
  for (let start = 0; start < cells.length; start += valuesPerText) {
    const part = cells.slice(start, start + valuesPerText);
    texts.push(quote.text(part.map((cell) => cell ?? none).join(between)));
  }
  // As bytes, no collation takes one mark for another, and no character need be decoded on the way.
  const mark = (text: string): string => `_binary'${text}'`;
  const packed = `CAST(ELT${enclose(['part', ...texts].join(`,${BREAK}`))} AS BINARY)`;
  const picked = `SUBSTRING_INDEX(SUBSTRING_INDEX(${packed}, ${mark(between)}, place), ${mark(between)}, -1)`;
  const value = typed(cells.includes(null) ? `NULLIF(${picked}, ${mark(none)})` : picked, column);
  return value && `${value} AS ${column.name}`;
}

const numbers = (count: number): string =>
  `(SELECT 0 AS n${Array.from({ length: count - 1 }, (_, i) => ` UNION ALL SELECT ${i + 1}`).join('')})`;

export function manyValues(columns: readonly ListedColumn[], alias: string): string | undefined {
  const outputs = columns.map(unpacked);
  if (outputs.includes(undefined)) return undefined;
  const rows = columns[0]?.cells.length ?? 0;
  const side = Math.ceil(Math.sqrt(rows / valuesPerText));
  const places = [
    `SELECT a.n * ${side} + b.n + 1 AS part, c.n + 1 AS place`,
    `FROM ${numbers(side)} AS a`,
    `CROSS JOIN ${numbers(side)} AS b`,
    `CROSS JOIN ${numbers(valuesPerText)} AS c`,
    `ORDER BY part, place LIMIT ${rows}`,
  ];
  // The limit keeps the server from merging it, so that it is computed once and gets an index.
  const select = [
    `SELECT ${outputs.join(`,${BREAK}`)}`,
    `FROM ${enclose(places.join(BREAK))} AS places`,
    `LIMIT ${rows}`,
  ];
  return `${enclose(select.join(BREAK))} AS ${alias}`;
}
