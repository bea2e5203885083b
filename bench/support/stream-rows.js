// Streams the mixed table as objects, and prints how many came: node stream-rows.js readview|knex URL
const [library, url] = process.argv.slice(2);

async function withReadview() {
  const [{ col, connect, table, view }, { mixedColumns }] = await Promise.all([
    import('readview'),
    import('./mixed-table.js'),
  ]);
  class Mixed extends view(table('mixed', mixedColumns(col)), { key: ['id'] }) {}
  const db = connect(url);
  return { rows: db.stream(Mixed), close: () => db.close() };
}

async function withKnex() {
  const { default: knex } = await import('knex');
  const db = knex({ client: url.startsWith('postgres') ? 'pg' : 'mysql2', connection: url });
  return { rows: db('mixed').stream(), close: () => db.destroy() };
}

const { rows, close } = await (library === 'knex' ? withKnex() : withReadview());
let count = 0;
for await (const row of rows) if (row.id > 0 && row.updated) count++;
await close();
console.log(count);
