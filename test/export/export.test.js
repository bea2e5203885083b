import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { text } from 'node:stream/consumers';
import { col, connect, exportReport, nullOf, param, report, table, view } from 'readview';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { withSession } from '../../src/project/databases.js';
import { resolveDataset } from '../../src/project/resolve.js';
import { tempFolder } from '../support/command.js';
import { engines, scratchDatabase } from '../support/databases.js';

class Sale extends view(
  table('sale', { id: col.int(), item: col.text(), soldOn: col.date('sold_on'), price: col.decimal() }),
  { key: ['id'] },
) {
  get label() {
    return `#${this.id} ${this.item}`;
  }
  get net() {
    return this.price;
  }
  get due() {
    return this.soldOn.plus({ days: 1 });
  }
  get letters() {
    return this.item.length;
  }
}
const sales = Sale.orderBy((s) => [s.id]);

describe.each(engines)('exportReport on %s', (engine) => {
  let db;
  const dotted = engine === 'postgres' ? '"sale.2019"' : '`sale.2019`';
  beforeAll(async () => {
    db = await scratchDatabase(engine);
    await db.run(`
      create table sale (id int primary key, item varchar(20) not null, sold_on date not null, price decimal(8, 2) not null);
      insert into sale values (1, 'tea', '2026-02-28', 1200.50), (2, 'jam', '2026-03-01', 4.00), (3, 'oil', '2026-03-02', 9.90);
      create table ${dotted} (old int)`);
  });
  afterAll(() => db?.drop());

  async function exported(what, options) {
    const out = new PassThrough();
    const received = text(out);
    await exportReport(what, { db: db.url, out, ...options });
    out.end();
    return received;
  }

  test('writes a selectable to a file, and leaves an open database open', async () => {
    const [out, open] = [join(tempFolder(), 'new/sales.csv'), connect(db.url)];
    const expected = 'id,item,soldOn,price\n1,tea,2026-02-28,1200.50\n';
    try {
      expect(await exportReport(sales.limit(1), { db: open, out })).toEqual({ rows: 1, bytes: expected.length });
      expect(readFileSync(out, 'utf8')).toBe(expected);
      expect(await open.count(Sale)).toBe(3);
    } finally {
      await open.close();
    }
  });

  test.each(['Pacific/Kiritimati', 'Pacific/Pago_Pago'])(
    'filters on the calendar day of a date parameter in %s',
    async (zone) => {
      const recent = report({
        zone,
        params: { since: param.date().default('start of month'), items: param.list() },
        rows: ({ since, items }) =>
          sales
            .where((s) => s.soldOn.gte(since))
            .where((s) => s.item.in(items))
            .select((s) => ({ id: s.id })),
      });
      expect(await exported(recent, { now: new Date('2026-03-15T12:00Z'), params: { items: ['tea', 'jam'] } })).toBe(
        'id\n2\n',
      );
    },
  );

  test('renames, orders, formats and leaves out columns, and exports getters', async () => {
    const columns = {
      label: 'Sale',
      price: { heading: 'Prix', format: { minimumFractionDigits: 2 }, locale: 'de-DE' },
      item: false,
      soldOn: { format: 'dd LLL yyyy' },
    };
    expect(await exported(report({ rows: sales.limit(1), columns }))).toBe(
      'Sale,Prix,soldOn,id\n#1 tea,"1.200,50",28 Feb 2026,1\n',
    );
  });

  test('takes the kind of a getter from the report, and refuses a value of another', async () => {
    const shown = (columns) =>
      exported(report({ rows: sales.limit(1), columns: { item: false, price: false, soldOn: false, ...columns } }), {
        format: 'jsonl',
        zone: 'Europe/Paris',
      });
    expect(await shown({ net: true, due: true })).toBe('{"net":"1200.50","due":"2026-03-01","id":1}\n');
    expect(await shown({ net: { kind: 'decimal' }, due: { kind: 'instant' } })).toBe(
      '{"net":1200.50,"due":"2026-03-01T01:00:00+01:00","id":1}\n',
    );
    await expect(shown({ label: { kind: 'int' } })).rejects.toThrow(
      'The getter label gave #1 tea in a column of kind int',
    );
    await expect(shown({ id: { kind: 'text' } })).rejects.toThrow('gives a kind to id, which has its own');
    expect(() => shown({ net: { kind: 'decimel' } })).toThrow('Did you mean decimal?');
  });

  test('formats and charts getters on a day with no rows', async () => {
    const empty = report({
      rows: sales.where((s) => s.id.lt(0)),
      columns: { due: { format: 'dd LLL' }, net: { format: { style: 'percent' } }, letters: true },
      chart: { type: 'bar', x: 'due', y: 'letters' },
    });
    expect(await exported(empty, { format: 'html' })).toContain('0 rows');
  });

  test('renames and orders plain columns, and keeps the order of the rows', async () => {
    const rows = Sale.orderBy((s) => [s.price.desc()]);
    expect(await exported(report({ rows, columns: { item: 'What', price: false, soldOn: false } }))).toBe(
      'What,id\ntea,1\noil,3\njam,2\n',
    );
    expect(await exported(report({ rows: rows.limit(1), columns: [{ name: 'id', heading: '2026' }, 'item'] }))).toBe(
      '2026,item,soldOn,price\n1,tea,2026-02-28,1200.50\n',
    );
  });

  test.each([
    [{ format: 'xslx' }, 'Did you mean xlsx?'],
    [{ param: { id: 1 } }, 'Did you mean params?'],
    [{ lineEnd: '\r\n' }, "Give 'lf' or 'crlf'."],
  ])('refuses %j, which JavaScript lets through', async (options, fix) => {
    await expect(exported(sales, options)).rejects.toThrow(fix);
  });

  test('ignores an option that the format does not take, and judges the others by the format', async () => {
    const nothing = sales.limit(1).select((s) => ({ id: s.id, item: nullOf('text') }));
    expect(await exported(nothing, { format: 'jsonl', delimiter: '"' })).toBe('{"id":1,"item":null}\n');
    expect(await exported(nothing, { format: 'tsv', nullText: 'a,b' })).toBe('id\titem\n1\ta,b\n');
  });

  test('finds a table by schema.table, and one whose name has a dot', async () => {
    const schema = engine === 'postgres' ? 'public' : db.name;
    const firstColumn = async (name) => {
      const dataset = await resolveDataset({ folder: '.', config: {} }, { table: name }, { db: db.url });
      return withSession(dataset.database(), {}, async (session) => (await dataset.read(session)).columns[0].name);
    };
    expect(await firstColumn(`${schema}.sale`)).toBe('id');
    for (const name of ['sale.2019', `${schema}.sale.2019`, `${schema}.${dotted}`])
      expect(await firstColumn(name)).toBe('old');
    await expect(firstColumn(`${schema}.sael`)).rejects.toThrow(`Did you mean ${schema}.sale?`);
  });
});

test.each([
  [{ format: 'xslx' }, 'UNKNOWN_FORMAT'],
  [{ delimiter: '"' }, 'BAD_OPTION'],
  [{ out: undefined }, 'USAGE'],
])('exportReport refuses %o before it connects', async (options, code) => {
  const given = { db: 'postgres://reader@127.0.0.1:1/db', out: new PassThrough(), ...options };
  await expect(exportReport(sales, given)).rejects.toMatchObject({ code });
});
