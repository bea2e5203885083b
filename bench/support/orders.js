// Orders of four lines each, and hand-written SQL for the shapes of bench/totals.js.

const digits = `(SELECT 0 AS d ${[1, 2, 3, 4, 5, 6, 7, 8, 9].map((d) => `UNION ALL SELECT ${d}`).join(' ')})`;

export async function createOrders(db, lines) {
  const places = Array.from({ length: Math.ceil(Math.log10(lines)) }, (_, i) => i);
  const numbers = `(SELECT ${places.map((i) => `t${i}.d * ${10 ** i}`).join(' + ')} AS n
    FROM ${places.map((i) => `${digits} t${i}`).join(', ')}) numbers`;
  const tag = (prime) => `n * ${prime} % 41`;
  await db.run(`
    CREATE TABLE orders (id int PRIMARY KEY, region int NOT NULL, freight decimal(8, 2) NOT NULL);
    CREATE TABLE line (id int PRIMARY KEY, order_id int NOT NULL, region int NOT NULL, shop int NOT NULL,
      amount decimal(8, 2) NOT NULL, jan int NOT NULL, feb int NOT NULL, mar int NOT NULL, tags varchar(40) NOT NULL);
    INSERT INTO orders SELECT n, n % 19, n * 37 % 5003 / 100.0 FROM ${numbers} WHERE n < ${lines / 4} ORDER BY n;
    INSERT INTO line SELECT n, FLOOR(n / 4), n % 19, n % 53, n * 1009 % 99991 / 100.0, n % 7, n % 11, n % 13,
      CONCAT_WS(',', ${tag(3)}, CASE WHEN n % 3 > 0 THEN ${tag(5)} END, CASE WHEN n % 5 > 2 THEN ${tag(7)} END)
    FROM ${numbers} WHERE n < ${lines} ORDER BY n;
    CREATE INDEX line_order ON line (order_id)`);
  if (db.engine === 'mysql') await db.run('SET SESSION group_concat_max_len = 100000000');
  for (const name of ['orders', 'line'])
    await db.run(`${db.engine === 'mysql' ? 'ANALYZE TABLE' : 'VACUUM ANALYZE'} ${name}`);
}

const oncePer = [
  `SELECT region, SUM(freight), SUM(amount)
   FROM orders JOIN (SELECT order_id, SUM(amount) AS amount FROM line GROUP BY order_id) l ON order_id = id GROUP BY region`,
];
const totals = 'SELECT region, shop, COUNT(*), SUM(amount), AVG(amount) FROM line GROUP BY';
const months = ['jan', 'feb', 'mar'];
const unpivot = [
  months.map((month) => `SELECT '${month}', ${month}, COUNT(*) FROM line GROUP BY 2`).join(' UNION ALL '),
];

const postgres = {
  oncePer,
  rollup: [`${totals} ROLLUP (region, shop) ORDER BY region, shop`],
  median: ['SELECT shop, PERCENTILE_CONT(0.5) WITHIN GROUP (ORDER BY CAST(amount AS float8)) FROM line GROUP BY shop'],
  unpivot,
  split: [
    `SELECT BTRIM(tag), COUNT(*) FROM (SELECT UNNEST(STRING_TO_ARRAY(tags, ',')) AS tag FROM line) t WHERE BTRIM(tag) <> '' GROUP BY 1`,
  ],
};

const middle = (at) => `SUBSTRING_INDEX(SUBSTRING_INDEX(list, ',', ${at}), ',', -1)`;
const medianByList = `SELECT shop, (${middle('(n + 1) DIV 2')} + ${middle('n DIV 2 + 1')}) / 2
  FROM (SELECT shop, COUNT(*) AS n, GROUP_CONCAT(amount ORDER BY amount) AS list FROM line GROUP BY shop) t`;
const medianByWindow = `SELECT shop, AVG(amount) FROM (SELECT shop, amount, COUNT(*) OVER (PARTITION BY shop) AS n,
  ROW_NUMBER() OVER (PARTITION BY shop ORDER BY amount) AS i FROM line) t WHERE i IN ((n + 1) DIV 2, n DIV 2 + 1) GROUP BY shop`;
// This one knows that no list has more than three items.
const splitByNumbers = `SELECT TRIM(SUBSTRING_INDEX(SUBSTRING_INDEX(tags, ',', n), ',', -1)) AS tag, COUNT(*)
  FROM line JOIN (SELECT 1 AS n UNION ALL SELECT 2 UNION ALL SELECT 3) t ON n <= 1 + LENGTH(tags) - LENGTH(REPLACE(tags, ',', ''))
  GROUP BY 1 HAVING tag <> ''`;
const splitByJson = `SELECT TRIM(tag), COUNT(*) FROM line,
  JSON_TABLE(CONCAT('[', REPLACE(JSON_QUOTE(tags), ',', '","'), ']'), '$[*]' COLUMNS (tag varchar(40) PATH '$')) t
  WHERE TRIM(tag) <> '' GROUP BY 1`;

/** For each shape, the forms that this server can run. */
export function byHand({ engine, version }) {
  if (engine === 'postgres') return postgres;
  const isNew = version[0] >= 8;
  return {
    oncePer,
    rollup: [`${totals} region, shop WITH ROLLUP`],
    median: isNew ? [medianByList, medianByWindow] : [medianByList],
    unpivot,
    split: isNew ? [splitByNumbers, splitByJson] : [splitByNumbers],
  };
}
