import { col, table } from 'readview';
import { stateOf } from '../../../src/query/state.js';

/** The planner must also be right about a tag that no branch has, which the API would refuse. */
export function withAnyTag(rows, name = 'tag') {
  stateOf(rows).columns.get(name).labels = undefined;
  return rows;
}

/** A seeded source of choices. */
export function chooser(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b1);
  const next = () => {
    state = (state + 0x6d2b79f5) | 0;
    let t = Math.imul(state ^ (state >>> 15), 1 | state);
    t = (t + Math.imul(t ^ (t >>> 7), 61 | t)) ^ t;
    return ((t ^ (t >>> 14)) >>> 0) / 2 ** 32;
  };
  const below = (n) => Math.floor(next() * n);
  return { below, chance: (p) => next() < p, pick: (items) => items[below(items.length)] };
}

export const kinds = { id: 'int', k: 'int', s: 'text', d: 'date', m: 'decimal' };
export const samples = {
  int: [0, 1, 2, 3, 5, -1],
  text: ['a', 'ab', 'b', 'ba', 'c'],
  date: ['2023-12-31', '2024-01-01', '2024-02-29'],
  decimal: [0.25, 1.5, -2, 10.75],
  bool: [true, false],
};

const sizes = { keyed: 7, other: 5, twins: 8, empty: 0, large: 130 };

/** The rows of each table. `odd` text has lookalikes: the same word in another case. */
export function makeRows(odd) {
  const { pick, chance } = chooser(7);
  const maybe = (kind) => (chance(0.2) ? null : pick(samples[kind]));
  const row = (id) => {
    const s = maybe('text');
    return {
      id,
      k: maybe('int'),
      s: odd && chance(0.4) ? (s?.toUpperCase() ?? null) : s,
      d: maybe('date'),
      m: maybe('decimal'),
    };
  };
  const rows = Object.fromEntries(
    Object.entries(sizes).map(([name, size]) => [name, Array.from({ length: size }, (_, id) => row(id))]),
  );
  rows.twins = [...rows.twins.slice(0, 5), ...rows.twins.slice(1, 4)];
  return rows;
}

const oddText = {
  mysql: {
    keyed: 'varchar(5) collate utf8mb4_unicode_ci',
    other: "enum('c','ba','b','ab','a')",
    twins: 'char(4) charset latin1',
    empty: 'text charset utf8',
    cased: 'varchar(5) collate utf8mb4_bin',
  },
  postgres: { keyed: 'char(4)', other: 'word', twins: 'text', empty: 'char(3)', cased: 'varchar(5) collate "C"' },
  sqlite: { keyed: 'text collate nocase', other: 'blob', twins: 'text collate rtrim', empty: 'string', cased: 'text' },
};

const oddSetup = {
  mysql: "set sql_mode = ''",
  postgres: "create type word as enum ('c','ba','b','ab','a','C','BA','B','AB','A')",
};

/** Odd tables have mixed collations, an ENUM whose order is not that of its text, CHAR padding and zero dates. */
export async function createTables(db, odd) {
  const rows = makeRows(odd);
  const zeros = odd && db.engine !== 'postgres';
  if (odd && oddSetup[db.engine]) await db.run(oddSetup[db.engine]);
  for (const [name, own] of Object.entries({ ...rows, cased: rows.keyed })) {
    const text = (odd && oddText[db.engine][name]) || 'varchar(5)';
    const date = zeros && name !== 'other' ? 'date not null' : 'date';
    const key = name === 'twins' ? '' : ', primary key (id)';
    // MySQL 8 reserves the word "empty".
    const quoted = db.engine === 'mysql' ? `\`${name}\`` : name;
    await db.run(
      `create table ${quoted} (id int not null, k int, s ${text}, d ${date}, m decimal(6,2)${key}); create index ${name}_k on ${quoted} (k); create index ${name}_d on ${quoted} (d)`,
    );
    const cell = (value, column) => (value !== null ? `'${value}'` : zeros && column === 'd' ? "'0000-00-00'" : 'null');
    const tuples = own.map((row) => `(${Object.entries(row).map(([column, value]) => cell(value, column))})`);
    if (own.length > 0) await db.run(`insert into ${quoted} values ${tuples}`);
    await db.run(db.engine === 'mysql' ? `analyze table ${quoted}` : `analyze ${name}`);
  }
}

// The key of `twins` is declared and wrong, which must change nothing.
export const declare = (name) =>
  table(
    name,
    {
      id: col.int(),
      k: col.int().nullable(),
      s: col.text().nullable(),
      d: col.date().nullable(),
      m: col.decimal().nullable(),
    },
    { key: ['id'] },
  );
