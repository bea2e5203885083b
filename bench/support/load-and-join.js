// What one does with the right to write: loads list.csv into an indexed table, joins it by KEY, and prints CSV.
import { readFileSync } from 'node:fs';
import { parse } from 'csv-parse/sync';

const [url, key] = process.argv.slice(2);
const postgres = url.startsWith('postgres');
const client = postgres
  ? new (await import('pg')).default.Client({ connectionString: url, types: { getTypeParser: () => String } })
  : await (await import('mysql2/promise')).createConnection({ uri: url, dateStrings: true });
await client.connect();

const [headings, ...rows] = parse(readFileSync('list.csv'));
const place = headings.indexOf(key);
await client.query(
  `create temporary table list (k ${key === 'id' ? 'int' : 'varchar(8)'} primary key, amount decimal(8,2), day date)`,
);
for (let start = 0; start < rows.length; start += 5000) {
  const tuples = rows.slice(start, start + 5000).map((row) => `('${row[place]}', ${row[2]}, '${row[3]}')`);
  await client.query(`insert into list values ${tuples}`);
}
if (postgres) await client.query('analyze list');
const result = await client.query(`select p.name, l.amount, l.day from pupil p join list l on l.k = p.${key}`);
process.stdout.write(
  `name,amount,day\n${(result.rows ?? result[0]).map((row) => `${row.name},${row.amount},${row.day}\n`).join('')}`,
);
await client.end();
