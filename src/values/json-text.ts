import { ReadviewError } from './errors.js';
import { holdsInstants, withInstants } from './instants.js';
import type { Kind } from './kinds.js';
import type { Cell, Column } from './rows.js';

// biome-ignore lint/suspicious/noControlCharactersInRegex: these are the characters that JSON escapes
const needsEscape = /["\\\u0000-\u001f\ud800-\udfff]/;
const jsonNumber = /^-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?$/;

function stringText(cell: string): string {
  return needsEscape.test(cell) ? JSON.stringify(cell) : `"${cell}"`;
}

function numberText(cell: string): string {
  if (jsonNumber.test(cell)) return cell;
  // JSON has no ZEROFILL zeros, and no NaN or Infinity.
  const bare = cell.replace(/^(-?)0+(?=\d)/, '$1');
  return jsonNumber.test(bare) ? bare : stringText(cell);
}

/** Stored JSON on one line, with its numbers, escapes and order untouched. It throws a SyntaxError if it is not JSON. */
export function compactJson(text: string): string {
  JSON.parse(text);
  let compact = '';
  let from = 0;
  let inString = false;
  for (let i = 0; i < text.length; i++) {
    const code = text.charCodeAt(i);
    if (code === 0x22) inString = !inString;
    else if (code === 0x5c) i++;
    else if (code <= 0x20 && !inString) {
      compact += text.slice(from, i);
      from = i + 1;
    }
  }
  return compact + text.slice(from);
}

function writerOf(kind: Kind): (cell: string) => string {
  switch (kind) {
    case 'int':
    case 'bigint':
    case 'decimal':
    case 'float':
      return numberText;
    case 'bool':
      return (cell) => (cell === 'true' || cell === 'false' ? cell : stringText(cell));
    case 'json':
      return compactJson;
    default:
      return stringText;
  }
}

/** The JSON text of one cell. No digit passes through a JavaScript number. */
export function jsonOfCell(kind: Kind, cell: Cell): string {
  return cell === null ? 'null' : writerOf(kind)(cell);
}

/** Names that can be the fields of one record: a second `name` becomes `name_2`. */
export function distinctNames(names: readonly string[]): string[] {
  const given = new Set(names);
  const used = new Set<string>();
  return names.map((name) => {
    let free = name;
    for (let n = 2; used.has(free) || (free !== name && given.has(free)); n++) free = `${name}_${n}`;
    used.add(free);
    return free;
  });
}

/**
 * Gives the JSON object of a row, on one line, with its fields in the columns' order. `instantText` is
 * `instantInZone(zone)` where instants are wanted in a zone. The row's `number` is only for errors.
 */
export function jsonRowWriter(
  columns: readonly Column[],
  instantText?: (cell: string) => string,
): (cells: readonly Cell[], number?: number) => string {
  const names = distinctNames(columns.map((column) => column.name));
  const fields = columns.map((column, i) => {
    const write = writerOf(column.kind);
    const inZone = instantText && holdsInstants(column) ? withInstants(column, instantText) : undefined;
    const start = `${i > 0 ? ',' : ''}${JSON.stringify(names[i])}:`;
    return { start, write: inZone ? (cell: string) => write(inZone(cell)) : write };
  });
  return (cells, number) => {
    let text = '{';
    let i = 0;
    try {
      for (const { start, write } of fields) {
        const cell = cells[i] ?? null;
        text += start + (cell === null ? 'null' : write(cell));
        i++;
      }
    } catch (cause) {
      if (!(cause instanceof SyntaxError)) throw cause;
      const where = `Column ${columns[i]?.name}${number === undefined ? '' : ` of row ${number}`}`;
      throw new ReadviewError(
        'INVALID_JSON',
        `${where} holds ${JSON.stringify(cells[i]?.slice(0, 60))}, which is not JSON.`,
        {
          fix: 'Declare the column as col.text() to have it written as a string.',
          cause,
        },
      );
    }
    return `${text}}`;
  };
}
