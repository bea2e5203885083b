const definition = (datetime) => `(
  id int NOT NULL, account bigint NOT NULL, quantity int, code char(7) NOT NULL, name varchar(60) NOT NULL,
  note varchar(80), amount decimal(12, 2) NOT NULL, born date, updated ${datetime} NOT NULL, status char(1) NOT NULL
)`;

const names = [
  'Hélène Côté',
  "Liam O''Brien",
  'Tremblay, Zoé',
  'Robert "Bob" Smith',
  'Mary Johnson',
  'Wei Zhang',
  'José Muñoz',
];
const name = `CASE n % ${names.length} ${names.map((text, i) => `WHEN ${i} THEN '${text}'`).join(' ')} END`;

const values = ({ text, integer, born, updated }) => `
  n, n * 7919, CASE WHEN n % 11 <> 0 THEN n % 1000 END, LPAD(CAST(n % 10000000 AS ${text}), 7, '0'), ${name},
  CASE WHEN n % 5 <> 0 THEN CONCAT('Order ', n % 99991, ' sent by post') END, (n * 37 % 2000000 - 100000) / 100.0,
  CASE WHEN n % 13 <> 0 THEN ${born} END, ${updated}, SUBSTRING('ACW', CAST(n % 3 + 1 AS ${integer}), 1)`;

async function fillPostgres(db, table, rows) {
  const columns = values({
    text: 'text',
    integer: 'int',
    born: `date '1960-01-01' + (n % 20000)::int`,
    updated: `timestamp '2015-01-01' + n * 97 % 300000000 * interval '1 second'`,
  });
  await db.run(`CREATE TABLE ${table} ${definition('timestamp')};
    INSERT INTO ${table} SELECT ${columns} FROM generate_series(1::bigint, ${rows}) n;
    ALTER TABLE ${table} ADD PRIMARY KEY (id)`);
  // Otherwise the first reader pays for marking the new rows as visible.
  await db.run(`VACUUM (FREEZE, ANALYZE) ${table}`);
}

// MySQL 5.7 has no series, so the numbers come from a join of small tables, 100,000 a statement.
async function fillMysql(db, table, rows) {
  const columns = values({
    text: 'CHAR',
    integer: 'SIGNED',
    born: `DATE '1960-01-01' + INTERVAL n % 20000 DAY`,
    updated: `TIMESTAMP '2015-01-01 00:00:00' + INTERVAL n * 97 % 300000000 SECOND`,
  });
  const series = (length) => Array.from({ length }, (_, i) => `SELECT ${i} AS i`).join(' UNION ALL ');
  await db.run(`CREATE TABLE ${table} ${definition('datetime')}; ALTER TABLE ${table} ADD PRIMARY KEY (id);
    CREATE TEMPORARY TABLE numbers (i bigint PRIMARY KEY)
    SELECT a.i * 1000 + b.i * 10 + c.i + 1 AS i FROM (${series(100)}) a, (${series(100)}) b, (${series(10)}) c`);
  for (let done = 0; done < rows; done += 100_000) {
    await db.run(
      `INSERT INTO ${table} SELECT ${columns} FROM (SELECT i + ${done} AS n FROM numbers) s WHERE n <= ${rows}`,
    );
  }
  await db.run(`DROP TEMPORARY TABLE numbers; ANALYZE TABLE ${table}`);
}

async function fillSqlite(db, table, rows) {
  const columns = values({
    text: 'text',
    integer: 'int',
    born: `DATE('1960-01-01', (n % 20000) || ' days')`,
    updated: `DATETIME('2015-01-01', (n * 97 % 300000000) || ' seconds')`,
  }).replace(/LPAD.*?'0'\)/, "FORMAT('%07d', n % 10000000)");
  await db.run(`CREATE TABLE ${table} ${definition('datetime').replace('id int', 'id integer PRIMARY KEY')};
    INSERT INTO ${table} WITH RECURSIVE s (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM s WHERE n < ${rows})
    SELECT ${columns} FROM s`);
}

const fillers = { postgres: fillPostgres, mysql: fillMysql, sqlite: fillSqlite };

/**
 * Has the server make a table of ten mixed columns, the same rows on every engine: id (the key), account, quantity,
 * code, name, note, amount, born, updated, status. Names have quotes, commas and accents; three columns have nulls.
 */
export const mixedTable = (db, rows, table = 'mixed') => fillers[db.engine](db, table, rows);

/** The table's declaration, given readview's `col`. */
export const mixedColumns = (col) => ({
  id: col.int(),
  account: col.bigint(),
  quantity: col.int().nullable(),
  code: col.text(),
  name: col.text(),
  note: col.text().nullable(),
  amount: col.decimal(),
  born: col.date().nullable(),
  updated: col.datetime(),
  status: col.text(),
});
