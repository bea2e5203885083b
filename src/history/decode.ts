// Stored cells as the rows of a selectable, whose declaration may have changed since they were recorded.

import type { StoredColumn } from '../diff/differences.js';
import type { StoredCells } from '../diff/lines.js';
import { shapeOf } from '../query/describe.js';
import { type State, stateOf } from '../query/state.js';
import type { AnySelectable } from '../query/types.js';
import { ReadviewError } from '../values/errors.js';
import type { Kind } from '../values/kinds.js';
import { rowMaker } from '../values/row.js';
import type { Cell, Column } from '../values/rows.js';

/** The other kinds whose text a declared kind reads with no loss. Text reads all of them. */
const readsAlso: Partial<Record<Kind, readonly Kind[]>> = {
  int: ['bigint'],
  bigint: ['int'],
  decimal: ['int', 'bigint'],
  float: ['int'],
  datetime: ['date'],
};

type Make = (cells: StoredCells) => object;

/** Gives the function that makes a row of stored cells. A column that they lack is null, and related rows are none. */
export function storedRowMaker(rows: AnySelectable, stored: readonly StoredColumn[]): Make {
  return maker(stateOf(rows), stored);
}

function maker(state: State, stored: readonly StoredColumn[]): Make {
  const find = (name: string, declared: Kind): StoredColumn | undefined => {
    const column = stored.find((one) => one.name === name);
    if (!column || column.kind === declared || declared === 'text' || readsAlso[declared]?.includes(column.kind)) {
      return column;
    }
    throw new ReadviewError(
      'COLUMN_CHANGED',
      `Column ${name} was recorded as ${column.kind}, and is now ${declared}.`,
      {
        fix: `Export those rows, or read them through a view that declares it as ${column.kind}, with the same id.`,
      },
    );
  };
  const shape = shapeOf(state);
  const columns = shape.columns.map((column) => {
    const position = find(column.name, column.kind)?.slot ?? -1;
    return { ...column, position, nullable: column.nullable || position < 0 };
  });
  const own = rowMaker({ ...shape, columns });
  const related = [...state.related].map(([name, { many, rows }]) => {
    const { slot = -1, fields = [] } = find(name, 'json') ?? {};
    return { name, many, slot, make: relatedMaker(rows, fields) };
  });
  return (cells) => {
    const row = own(cells as readonly Cell[]);
    for (const { name, many, slot, make } of related) {
      const json = cells[slot] ?? null;
      const found = json === null ? [] : (json.startsWith('[') ? partsOf(json) : [json]).map(make);
      row[name] = many ? found : (found[0] ?? null);
    }
    return row;
  };
}

/** A related row is stored as the JSON that an export has, with its fields in their order. */
function relatedMaker(state: State, fields: readonly Column[]): (json: string) => object {
  const make = maker(state, withSlots(fields));
  return (json) => {
    const parts = partsOf(json);
    return make(
      fields.map(({ kind }, i): Cell => {
        const text = parts[i * 2 + 1] ?? 'null';
        if (text === 'null') return null;
        return text.startsWith('"') && kind !== 'json' ? JSON.parse(text) : text;
      }),
    );
  };
}

/** For cells that are in the order of their columns. */
export function withSlots(columns: readonly Column[]): StoredColumn[] {
  return columns.map((column, slot) => ({ ...column, slot }));
}

/** The items of a compact JSON array, or the names and values of an object, as text: parsing would lose digits. */
function partsOf(json: string): string[] {
  const parts: string[] = [];
  let [depth, start, inString] = [0, 1, false];
  for (let i = 1; i < json.length - 1; i++) {
    const character = json[i];
    if (character === '\\') i++;
    else if (character === '"') inString = !inString;
    else if (inString) continue;
    else if (character === '[' || character === '{') depth++;
    else if (character === ']' || character === '}') depth--;
    else if (depth === 0 && (character === ',' || character === ':')) {
      parts.push(json.slice(start, i));
      start = i + 1;
    }
  }
  return json.length > 2 ? [...parts, json.slice(start, -1)] : [];
}
