// The export that one would write by hand: node knex-export.js URL TABLE
import { pipeline } from 'node:stream/promises';
import { stringify } from 'csv-stringify';
import knex from 'knex';

const [url, table] = process.argv.slice(2);
const db = knex({ client: url.startsWith('postgres') ? 'pg' : 'mysql2', connection: url });
await pipeline(db(table).stream(), stringify({ header: true }), process.stdout);
await db.destroy();
