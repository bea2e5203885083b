import { constant } from '../../algebra/build.js';
import type { Catalog } from '../../algebra/catalog.js';
import type { Values } from '../../algebra/tree.js';
import { ReadviewError } from '../../values/errors.js';
import { fieldFor } from '../storage.js';

/** Listed rows with fields of their own, which know what their text holds. A list from elsewhere gets its rows here. */
export function bindValues({ origin, ...node }: Values, catalog: Catalog): Values {
  const rows = origin ? catalog.lists?.get(origin) : node.rows;
  if (!rows) {
    const use = origin && 'file' in origin ? 'fromFile()' : 'fromDatabase()';
    throw new ReadviewError(
      'LIST_NOT_READ',
      `The SQL holds the rows of ${use}, which are read only once readview is connected to a database.`,
      { fix: 'Give --db in place of --dialect. For toKnex(), read the list with db.all() and pass it to values().' },
    );
  }
  const fields = node.fields.map((field, i) => {
    if (field.kind !== 'text' || rows.length === 0) return { ...field };
    const cells = new Set(rows.map((row) => row[i] ?? null));
    return fieldFor(
      field.name,
      Array.from(cells, (cell) => constant('text', cell)),
    );
  });
  return { ...node, rows, fields };
}
