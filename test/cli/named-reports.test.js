import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { parse as parseCsv } from 'csv-parse/sync';
import ExcelJS from 'exceljs';
import { parse as parseHtml } from 'node-html-parser';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { report, tempFolder } from '../support/command.js';
import { engines, scratchDatabase } from '../support/databases.js';

const project = {
  'views/shop.ts': `import { col, table, unionAll, view } from 'readview';
    const columns = { id: col.int(), name: col.text(), credit: col.decimal(), joined: col.date() };
    export const visit = table('visit', { customerId: col.int('customer_id'), at: col.instant('seen'), paid: col.decimal() });
    export class Customer extends view(unionAll(table('customer', columns), table('old_customer', columns)), { key: ['id'] }) {
      get initial(): string {
        return this.name.slice(0, 1);
      }
      get renewal() {
        return this.joined.plus({ years: 1 });
      }
    }`,
  'reports/shop/customers.ts': `import { many, param, report } from 'readview';
    import { Customer, visit } from '../../views/shop.js';
    export default report({
      title: 'Customers & <visits>',
      params: { since: param.date().default('2020-01-01') },
      rows: ({ since }) => Customer.where((c) => c.joined.gte(since)).orderBy((c) => [c.id]).include((c) => ({
        visits: many(visit.where((v) => v.customerId.eq(c.id)).orderBy((v) => [v.at]).select((v) => ({ at: v.at, paid: v.paid }))),
      })),
      zone: 'Europe/Paris',
      columns: {
        name: 'Customer',
        initial: true,
        credit: { heading: 'Credit', format: { minimumFractionDigits: 2 } },
        renewal: { format: 'dd LLL yyyy' },
        joined: false,
      },
      chart: { type: 'bar', x: 'name', y: 'credit' },
    });`,
  'reports/first.ts': `import { param, report } from 'readview';
    import { Customer } from '../views/shop.js';
    export default report({
      params: { but: param.list().default([]) },
      rows: ({ but }) => Customer.where((c) => c.name.in(but).eq(false)).orderBy((c) => [c.id]).limit(2),
      columns: { name: 'Customer', credit: false, joined: false },
    });`,
};

const headings = ['Customer', 'initial', 'Credit', 'renewal', 'id', 'visits'];
const visits =
  '[{"at":"2024-01-01T05:00:00-05:00","paid":12345678901234567890.10},{"at":"2024-07-01T06:00:00.25-04:00","paid":0.50}]';
const asText = [
  headings,
  ['Éa', 'É', '1,200.50', '28 Feb 2025', '1', visits],
  ["O'B\\?", 'O', '-4.00', '01 Mar 2022', '3', '[]'],
];
const asJson = [
  `{"Customer":"Éa","initial":"É","Credit":1200.50,"renewal":"2025-02-28","id":1,"visits":${visits}}`,
  '{"Customer":"O\'B\\\\?","initial":"O","Credit":-4.00,"renewal":"2022-03-01","id":3,"visits":[]}',
];

describe.each(engines)('a named report on %s', (engine) => {
  let db;
  let cwd;
  beforeAll(async () => {
    db = await scratchDatabase(engine);
    const [utc, instant, backslash] =
      engine === 'mysql'
        ? ["time_zone = '+00:00'", 'timestamp(6) null', '\\\\']
        : ["TimeZone = 'UTC'", 'timestamptz', '\\'];
    const columns =
      '(id int primary key, name varchar(20) not null, credit decimal(8, 2) not null, joined date not null)';
    await db.run(`set ${utc};
      create table customer ${columns};
      create table old_customer ${columns};
      create table visit (customer_id int, seen ${instant}, paid decimal(22, 2));
      insert into customer values (1, 'Éa', 1200.5, '2024-02-29'), (2, 'Bo', 0, '2019-12-31');
      insert into old_customer values (3, 'O''B${backslash}?', -4, '2021-03-01');
      insert into visit values (1, '2024-07-01 10:00:00.25', 0.5), (1, '2024-01-01 10:00:00', 12345678901234567890.1)`);
    cwd = tempFolder({ ...project, '.env': `DATABASE_URL=${db.url}` });
  });
  afterAll(() => db?.drop());

  async function run(...args) {
    const { code, stdout, stderr } = await report(args, {
      cwd,
      env: { TZ: 'Pacific/Auckland', LC_ALL: 'de_DE.UTF-8' },
    });
    expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
    return stdout;
  }
  const customers = (...flags) => run('export', 'shop/customers', '--zone', 'America/Montreal', '--quiet', ...flags);
  const saved = (file) => customers('-o', file).then(() => join(cwd, file));

  test.each([
    ['csv', ','],
    ['tsv', '\t'],
  ])('has its headings, formats, getters and related rows in %s', async (format, delimiter) => {
    expect(parseCsv(await customers('-f', format), { delimiter })).toEqual(asText);
  });

  test('nests related rows in JSON, and keeps the values behind display formats', async () => {
    expect(await customers('-f', 'jsonl')).toBe(`${asJson.join('\n')}\n`);
    expect(await customers('-f', 'json')).toBe(`[\n${asJson.join(',\n')}\n]\n`);
  });

  test('lines up in the terminal table', async () => {
    const lines = (await customers('-f', 'table')).split('\n').map((line) => line.trim().split(/ {2,}/));
    expect([lines[0], lines[2], lines[3]]).toEqual(asText);
  });

  test('has its title, parameters, chart and table in HTML', async () => {
    const page = parseHtml(readFileSync(await saved('c.html'), 'utf8'));
    const texts = (within, selector) => within.querySelectorAll(selector).map((node) => node.text);
    expect(texts(page, 'h1')).toEqual(['Customers & <visits>']);
    expect(texts(page, 'dt, dd').slice(0, 2)).toEqual(['since', '2020-01-01']);
    expect(texts(page, 'svg rect title')).toEqual([
      expect.stringMatching(/Éa.*1,200\.50/),
      expect.stringMatching(/O'B.*-4\.00/),
    ]);
    expect(page.querySelectorAll('tr').map((row) => texts(row, 'th, td'))).toEqual(asText);
  });

  test('has real dates and numbers in XLSX, with its display formats', async () => {
    const [sheet] = (await new ExcelJS.Workbook().xlsx.readFile(await saved('c.xlsx'))).worksheets;
    expect(sheet.getRow(1).values.slice(1)).toEqual(headings);
    expect(sheet.getRow(2).values.slice(1)).toEqual(['Éa', 'É', 1200.5, new Date('2025-02-28Z'), 1, visits]);
    expect(sheet.getCell('D2').numFmt).toMatch(/dd.+mmm.+yyyy$/);
  });

  test('has true types in Parquet', async () => {
    const duck = await (await DuckDBInstance.create(':memory:', { autoinstall_known_extensions: 'false' })).connect();
    const read = await duck.runAndReadAll(
      `SELECT Customer, initial, typeof(Credit), Credit::varchar, typeof(renewal), renewal::varchar, visits::varchar
         FROM '${await saved('c.parquet')}' WHERE id = 1`,
    );
    duck.closeSync();
    expect(read.getRowsJson()).toEqual([['Éa', 'É', 'DECIMAL(8,2)', '1200.50', 'DATE', '2025-02-28', visits]]);
  });

  test("writes its headings when it has no rows, and instants in the report's zone unless told", async () => {
    expect(await customers('-p', 'since=2030-01-01')).toBe(`${headings.join()}\n`);
    expect(await run('export', 'shop/customers', '-f', 'jsonl')).toContain('"2024-07-01T12:00:00.25+02:00"');
  });

  test('gives the same rows by export and by its printed SQL, with and without rewrites', async () => {
    const flags = ['first', '-p', 'but=Bo'];
    const dialect = `${db.server.engine}${db.server.version.join('.')}`;
    const [rewritten, composed, offline] = await Promise.all(
      [[], ['--no-rewrite'], ['--dialect', dialect]].map((more) => run('sql', ...flags, ...more)),
    );
    expect(rewritten).not.toBe(composed);
    for (const sql of [rewritten, composed, offline]) {
      expect(await db.rows(sql)).toEqual([
        ['Éa', '1'],
        ["O'B\\?", '3'],
      ]);
    }
    for (const more of [[], ['--no-rewrite']]) {
      expect(await run('export', ...flags, ...more)).toBe("Customer,id\nÉa,1\nO'B\\?,3\n");
    }
  });
});
