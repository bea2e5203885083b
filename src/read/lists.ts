// Reads the lists from elsewhere that a statement names, ahead of planning.
import type { ListOrigin, Statement } from '../algebra/tree.js';
import type { State } from '../query/state.js';
import type { Session } from '../source/types.js';
import { type Compiled, statementOf } from '../sql/compile.js';
import { momentOf } from '../values/calendar.js';
import { ReadviewError } from '../values/errors.js';
import { isDateKind, isNumberKind, type Kind } from '../values/kinds.js';
import { mostListBytes, mostListRows, tooManyBytes, tooManyRows } from '../values/lists.js';
import { type Batch, describeKey, type RowStream } from '../values/rows.js';
import { textForms } from '../values/text-forms.js';
import { startCompiled } from './start.js';

type Compile = (session: Session, statement: Statement) => Promise<Compiled>;
type Home = NonNullable<Session['home']>;

/** A session has a home of its own, so all its queries see the same rows of a list. */
const known = new WeakMap<Home, Map<ListOrigin, Promise<Batch>>>();

/** A value in the form in which it can be written into SQL for every engine, if it has one. */
function portable(kind: Kind, cell: string): string | undefined {
  if (isNumberKind(kind)) {
    if (!/\d/.test(cell)) return undefined;
    return /^0\d/.test(cell) ? (textForms[kind](cell) ?? undefined) : cell;
  }
  if (isDateKind(kind)) return /^(?!0000)\d{4}-[^.B]*(\.\d{1,6}Z?)?$/.test(cell) && momentOf(cell) ? cell : undefined;
  return kind !== 'time' || /^-?\d+:[\d:]+(\.\d{1,6})?$/.test(cell) ? cell : undefined;
}

async function gather(stream: RowStream, view: State): Promise<Batch> {
  const { columns } = stream;
  const key = view.identity.key ?? columns.slice(0, 3).map(({ name }) => name);
  const rows: Batch = [];
  let size = 0;
  for await (const batch of stream.batches()) {
    for (const row of batch) {
      const cells = columns.map(({ name, kind }, i) => {
        const cell = row[i] ?? null;
        size += cell?.length ?? 0;
        const form = cell === null ? null : portable(kind, cell);
        if (form !== undefined) return form;
        const where = describeKey(
          key,
          key.map((part) => row[columns.findIndex((column) => column.name === part)]),
        );
        throw new ReadviewError(
          'UNREADABLE_VALUE',
          `${name} is ${cell} in the row with ${where}, and not every engine has such a ${kind}.`,
          { fix: "Filter that row out in the view, or select the column with cast('text')." },
        );
      });
      if (rows.push(cells) > mostListRows) throw tooManyRows(view.name ?? 'The view');
      if (size > mostListBytes) throw tooManyBytes(view.name ?? 'The view');
    }
  }
  return rows;
}

async function readDatabase(database: string, view: State, home: Home, compile: Compile): Promise<Batch> {
  if (database.trim() === '') {
    throw new ReadviewError('NO_DATABASE', 'fromDatabase() was given no database.', {
      fix: 'If its URL comes from an environment variable, set that, or put it in .env.',
    });
  }
  let address: string | undefined;
  try {
    const source = await home.open(database);
    address = source.address;
    try {
      const session = await source.open({ signal: home.signal, timeout: home.timeout });
      return await gather(await startCompiled(session, await compile(session, statementOf(view)), view), view);
    } finally {
      await source.close();
    }
  } catch (error) {
    if (error instanceof ReadviewError && error.code !== 'CANCELLED')
      error.message = `In fromDatabase()${address ? ` on ${address}` : ''}: ${error.message}`;
    throw error;
  }
}

async function readList(origin: ListOrigin, home: Home, compile: Compile): Promise<Batch> {
  if ('database' in origin) return readDatabase(origin.database(), origin.view as State, home, compile);
  return (await import('../formats/read/index.js')).readFileList(origin.file, home.folder);
}

export async function readLists(
  { home }: Session,
  origins: readonly ListOrigin[],
  compile: Compile,
): Promise<Map<ListOrigin, Batch>> {
  const lists = new Map<ListOrigin, Batch>();
  if (!home) return lists;
  const read = known.get(home) ?? new Map<ListOrigin, Promise<Batch>>();
  known.set(home, read);
  for (const origin of origins) {
    const rows = read.get(origin) ?? readList(origin, home, compile);
    read.set(origin, rows);
    lists.set(origin, await rows);
  }
  return lists;
}
