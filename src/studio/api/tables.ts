import { withSession } from '../../project/databases.js';
import { findTable } from '../../project/table-name.js';
import { profileTable } from '../../schema/explore/profile.js';
import { findRelations, uncheckedRemarks } from '../../schema/explore/relations.js';
import { listTables } from '../../schema/explore/tables.js';
import { tableLabel } from '../../source/catalog/reader.js';
import type { Session } from '../../source/types.js';
import type { Profile, References, TableList } from '../protocol.js';
import { databaseOf, type Handler, type Request } from '../request.js';

const exploring = <T>(request: Request, work: (session: Session) => Promise<T>): Promise<T> =>
  withSession(databaseOf(request), { signal: request.signal }, work);

export const tableList: Handler<TableList> = async (request, send) => {
  const { tables, notes } = await exploring(request, (session) => listTables(session, { signal: request.signal }));
  send({
    notes,
    tables: tables.map((table) => ({
      name: table.label,
      qualified: tableLabel(table),
      view: table.form === 'view',
      rows: table.rows,
      bytes: table.bytes,
      comment: table.comment,
      key: table.key ?? [],
      columns: table.columns.map(({ name, fullType, nullable, comment }) => ({
        name,
        type: fullType,
        nullable,
        comment,
      })),
    })),
  });
};

export const profile: Handler<Profile> = async (request, send) => {
  const { query, signal } = request;
  const { rowsRead, coverage, columns, notes } = await exploring(request, (session) =>
    profileTable(session, query.get('table') ?? '', { signal }),
  );
  send({
    rowsRead,
    coverage,
    notes,
    columns: columns.map(({ column, habit, ...figures }) => ({ ...figures, name: column.name, habit: habit?.summary })),
  });
};

/** Those from and to one table, or with none named, all. */
export const references: Handler<References> = async (request, send) => {
  const { query, signal } = request;
  const name = query.get('table');
  const { relations, notes, unchecked } = await exploring(request, async (session) =>
    findRelations(session, {
      table: name === null ? undefined : await findTable(session, name),
      signal,
      onProgress: ({ done, total }) => done % 10 === 0 && send({ progress: done / total }),
    }),
  );
  send({ references: relations, notes: [...notes, ...uncheckedRemarks(unchecked)] });
};
