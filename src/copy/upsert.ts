// The rows go to a temporary table first. ON DUPLICATE KEY and its like would let duplicates overwrite each other, and
// would update whichever row matched under any unique index or the table's collation.
import type { ColumnFacts } from '../algebra/catalog.js';
import { ReadviewError } from '../values/errors.js';
import { describeKey } from '../values/rows.js';
import type { Destination } from './destination.js';
import { addKey, type Load, loadInto } from './load.js';
import { insertAll, updateAll } from './row-security.js';
import { insertStaged, stageOf } from './stage.js';

async function refuseCollationMatches(to: Destination, join: string, key: readonly ColumnFacts[]): Promise<void> {
  const exactly = (column: string): string =>
    ({
      postgres: `${column}::text collate "C"`,
      mysql: `cast(${column} as binary)`,
      sqlite: `${column} collate binary`,
    })[to.dialect];
  const texts = key.filter(({ kind }) => kind === 'text').map(({ name }) => to.name(name));
  if (texts.length === 0) return;
  const names = key.map(({ name }) => name);
  const both = ['s', 't'].flatMap((side) => names.map((name) => `${side}.${to.name(name)}`));
  const differs = texts.map((name) => `${exactly(`s.${name}`)} <> ${exactly(`t.${name}`)}`);
  const [found] = await to.run(`select ${both.join(', ')} from ${join} where ${differs.join(' or ')} limit 1`);
  if (!found) return;
  const [given, there] = [describeKey(names, found), describeKey(names, found.slice(names.length))];
  throw new ReadviewError(
    'DUPLICATE_KEY',
    `The collation of ${to.label} takes the row ${given} for its row ${there}.`,
    {
      fix: "Give the key's columns a binary collation, or let readview create the table. The table is as it was.",
    },
  );
}

/** Updates the rows whose key is there and adds the others. `key` is in the table's names. */
export async function upsert(
  to: Destination,
  load: Load,
  key: readonly string[],
  rowSecurity: boolean,
): Promise<number> {
  const { dialect } = to;
  const slots = load.slots.map((slot) => (key.includes(slot.name) ? { ...slot, nullable: false } : slot));
  const count = await loadInto(to, stageOf(to), { ...load, slots, alone: true });
  const [table, stage] = [to.path(), to.path(stageOf(to))];
  if (dialect === 'postgres') {
    await addKey(to, stageOf(to), key);
    await to.run(`analyze ${stage}`);
  }
  const match = key.map((name) => `t.${to.name(name)} = s.${to.name(name)}`).join(' and ');
  const join = `${stage} s join ${table} t on ${match}`;
  await refuseCollationMatches(
    to,
    join,
    slots.filter(({ name }) => key.includes(name)),
  );

  const others = slots.filter(({ name }) => !key.includes(name)).map(({ name }) => to.name(name));
  const set = others.map((name) => `${dialect === 'mysql' ? 't.' : ''}${name} = s.${name}`).join(', ');
  const asText = (side: string): string => `row(${others.map((name) => `${side}.${name}`).join(', ')})::text`;
  const differs = `${asText('t')} <> ${asText('s')}`;
  const updates = {
    // PostgreSQL would write a new version of a row that has not changed.
    postgres: `update ${table} t set ${set} from ${stage} s where ${match} and ${differs}`,
    mysql: `update ${join} set ${set}`,
    sqlite: `update or abort ${table} as t set ${set} from ${stage} s where ${match}`,
  };
  if (others.length > 0) {
    await (rowSecurity ? updateAll(to, updates[dialect], `${join} where ${differs}`, key) : to.run(updates[dialect]));
  }
  const insert = `${insertStaged(to, slots)} where not exists (select 1 from ${table} t where ${match})`;
  await (rowSecurity ? insertAll(to, insert) : to.run(insert));
  return count;
}
