import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { DuckDBInstance } from '@duckdb/node-api';
import ExcelJS from 'exceljs';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { report, tempFolder } from '../support/command.js';
import { engines, scratchDatabase } from '../support/databases.js';

const setup = {
  mysql: `SET time_zone = '+00:00';
    CREATE TABLE t (code char(7), big bigint unsigned, fee decimal(12, 2), born date, seen timestamp(6) NULL)`,
  postgres: `SET TimeZone = 'UTC';
    CREATE TABLE t (code char(7), big bigint, fee decimal(12, 2), born date, seen timestamptz)`,
};

describe.each(engines)('the command on %s', (engine) => {
  const cwd = tempFolder();
  let db;
  beforeAll(async () => {
    db = await scratchDatabase(engine);
    await db.run(`${setup[engine]};
      INSERT INTO t VALUES ('0012345', 9007199254740993, -5.5, '1899-12-31', '2024-07-01 10:00:00.25')`);
  });
  afterAll(() => db.drop());

  async function exportTo(file) {
    const args = ['export', '--db', db.url, '--table', 't', '--zone', 'America/Montreal', '--quiet', '-o', file];
    expect(await report(args, { cwd, env: { TZ: 'Pacific/Auckland' } })).toMatchObject({ code: 0, stderr: '' });
    return join(cwd, file);
  }

  it('writes compressed JSON Lines', async () => {
    expect(gunzipSync(readFileSync(await exportTo('t.jsonl.gz'))).toString()).toBe(
      '{"code":"0012345","big":9007199254740993,"fee":-5.50,"born":"1899-12-31","seen":"2024-07-01T06:00:00.25-04:00"}\n',
    );
  });

  it('writes a workbook', async () => {
    const { worksheets } = await new ExcelJS.Workbook().xlsx.readFile(await exportTo('t.xlsx'));
    const clock = new Date('2024-07-01T06:00:00.25Z');
    expect(worksheets[0].getRow(2).values.slice(1)).toEqual(['0012345', '9007199254740993', -5.5, '1899-12-31', clock]);
  });

  it('writes Parquet with the decimal type of the table', async () => {
    const duck = await (await DuckDBInstance.create()).connect();
    const read = await duck.runAndReadAll(
      `SELECT code, big::varchar, typeof(fee), fee::varchar, born::varchar, epoch_ms(seen)::double
         FROM '${await exportTo('t.parquet')}'`,
    );
    duck.closeSync();
    expect(read.getRowsJson()).toEqual([
      ['0012345', '9007199254740993', 'DECIMAL(12,2)', '-5.50', '1899-12-31', Date.UTC(2024, 6, 1, 10, 0, 0, 250)],
    ]);
  });
});
