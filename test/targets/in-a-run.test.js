import { col, report, runReport, table, toTable } from 'readview';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { scratchTarget, tablesIn, targetEngines } from '../copy/tables.js';
import { tempFolder } from '../support/command.js';
import { engines, needsServer, scratchDatabase } from '../support/databases.js';

let source;
beforeAll(async () => {
  source = await scratchDatabase(engines[0]);
  await source.run(`create table fee (id int primary key, amount decimal(22,2), note varchar(20));
    insert into fee values (1, 12345678901234567890.10, 'Zoé\t''s'), (2, null, '')`);
});
afterAll(() => source.drop());

const fees = table('fee', { id: col.int(), amount: col.decimal().nullable(), note: col.text() }, { key: ['id'] });
const run = (deliver, rows = fees.orderBy((fee) => [fee.id])) =>
  runReport(report({ id: 'fees', rows, columns: { id: 'number' }, deliver }), {
    db: source.url,
    project: tempFolder(),
  });

describe('in a run', () => {
  it.each(targetEngines)(
    'toTable fills %s, appends once for a delivery that is repeated, and can skip',
    async (engine) => {
      const target = await scratchTarget(engine);
      const log = toTable(target.url, 'log', { mode: 'append', primaryKey: false });
      const twice = { name: 'twice', deliver: (delivery) => log.deliver(delivery).then(() => log.deliver(delivery)) };
      try {
        const { targets } = await run([toTable(target.url, 'fees'), twice]);
        expect(targets.map(({ detail }) => detail)).toEqual(['created the table', 'appended by an earlier attempt']);
        await run(
          [toTable(target.url, 'fees', { skipEmpty: true }), log],
          fees.where((fee) => fee.id.eq(3)),
        );
        for (const name of ['fees', 'log']) {
          expect(await target.rows(`select number, amount, note from ${name} order by 1`)).toEqual([
            ['1', '12345678901234567890.10', "Zoé\t's"],
            ['2', null, ''],
          ]);
        }
      } finally {
        await target.drop();
      }
    },
  );

  it('toTable refuses the source', async () => {
    needsServer();
    await expect(run([toTable(source.url, 'fees')])).rejects.toThrow('never writes to a source');
    expect(await tablesIn(source)).toEqual(['fee']);
  });

  it("a target of one's own can have the rows in any format", async () => {
    const chunks = [];
    const own = {
      name: 'own',
      async deliver({ encode }) {
        for await (const chunk of encode('csv', { delimiter: ';' })) chunks.push(chunk);
      },
    };
    await run([own]);
    expect(Buffer.concat(chunks).toString()).toBe('number;amount;note\n1;12345678901234567890.10;Zoé\t\'s\n2;;""\n');
  });
});

it.each([
  'postgres://me:hunter2@db.example.org/stats',
  'mysql://me:hun/ter2?a=@hunter2@db.example.org:3306/stats?sslmode=require',
  'postgres://db.example.org/stats?password=hunter2',
  'postgres://me:hunter2/x',
  'host=db password=hunter2',
])('toTable keeps the password of %s out of its name', (url) => {
  expect(toTable(url, 'fees').name).toMatch(/^table fees in (a database|db\.example\.org(:3306)?\/stats)$/);
});
