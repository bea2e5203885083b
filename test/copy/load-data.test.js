import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { loadRows } from '../../src/writable/bulk.js';
import { execute, withDriver } from '../../src/writable/driver.js';
import { closeWritable, openWritable } from '../../src/writable/writable.js';
import { scratchDatabase, serverEngines } from '../support/databases.js';
import { refusal } from '../targets/delivery.js';
import { copy } from './tables.js';

describe.runIf(serverEngines.includes('mysql'))('rows that take several loads on mysql', () => {
  const [count, key] = [12_000, ['id']];
  const odd = `NULL\t\\N\n\r'"\\\0é😀`;
  const note = `concat(convert(x'${Buffer.from(odd).toString('hex')}' using utf8mb4), repeat('x', 1000), n)`;
  const rowsWith = (id) => `select cast(${id} as signed) as id, ${note} as note from numbers order by n`;
  let source;
  let target;
  const whole = async (table) =>
    (
      await target.rows(
        `select count(*) from (select id as n, note from ${table}) t where binary note = binary ${note}`,
      )
    )[0][0];

  beforeAll(async () => {
    [source, target] = await Promise.all([scratchDatabase('mysql'), scratchDatabase('mysql')]);
    await source.run(`create table numbers (n int primary key);
      insert into numbers values ${Array.from({ length: count }, (_, n) => `(${n})`)}`);
  });
  afterAll(() => Promise.all([source.drop(), target.drop()]));

  it('arrive exactly, and a duplicate in any load is refused by name', async () => {
    await copy(source, rowsWith('n'), target, 'box', { key });
    expect(await whole('box')).toBe(String(count));
    for (const at of [8, 6000, count - 1]) {
      await refusal(copy(source, rowsWith(`if(n = ${at}, 7, n)`), target, 'box', { key }), 'DUPLICATE_KEY', 'id = "7"');
    }
    expect(await whole('box')).toBe(String(count));
  });

  it('all arrive once where a load has a warning that an INSERT has not', async () => {
    await copy(source, `${rowsWith('n')} limit 1`, target, 'noted', { key });
    // Cutting spaces from the end of a text is only a note.
    await target.run(`alter table noted add spaces varchar(1) as (if(id = 6000, 'a  ', 'a')) stored`);
    await copy(source, rowsWith('n'), target, 'noted', { key });
    expect(await whole('noted')).toBe(String(count));
  });

  it('need no INSERT where the server takes a file', async () => {
    await target.run('create table loaded (n int) engine InnoDB');
    const db = await openWritable(target.url);
    const table = { name: 'loaded', columns: [{ name: 'n', number: true }], takesText: true };
    const loading = db.transaction(async (trx) => {
      await withDriver(trx, (driver) => loadRows(driver, table, [[['1'], [null]]]));
      return execute(trx, "show session status like 'Com_insert'");
    });
    const [[, inserts]] = await loading.finally(() => closeWritable(db));
    expect(inserts).toBe((await target.rows('select @@local_infile'))[0][0] === '1' ? '0' : '1');
    expect(await target.rows('select n from loaded order by n')).toEqual([[null], ['1']]);
  });

  it('no file is sent to a server that asks for one', async () => {
    await target.run('create table lines_of_file (line text)');
    const db = await openWritable(target.url);
    const asked = execute(db, `load data local infile '${import.meta.filename}' into table lines_of_file`);
    await expect(asked.finally(() => closeWritable(db))).rejects.toThrow(/streamFactory|disabled|not allowed/);
    expect(await target.rows('select * from lines_of_file')).toEqual([]);
  });
});
