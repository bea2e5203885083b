import { chmodSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join, relative } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { toFile } from 'readview';
import { describe, expect, it } from 'vitest';
import { tempFolder } from '../support/command.js';
import { deliveryOf, refusal } from './delivery.js';

const rows = [['1', 'Zoé']];
const filesIn = (folder) =>
  readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => relative(folder, join(entry.parentPath, entry.name)))
    .sort();

describe('toFile', () => {
  it("names the file by the report, the due time on the report's clock, the run and the parameters", async () => {
    const delivery = deliveryOf(rows, { params: { school: '01' }, paramNames: ['school', 'program'] });
    const target = toFile('out/{date}/{report}_{school}_{program}_{time}_{run}.csv');
    const name = 'out/2026-03-14/school-students_01_all_233000_20260315T033000Z-0123456789ab.csv';
    expect(target.describe(delivery)).toBe(`file ${name}`);
    expect(filesIn(delivery.folder)).toEqual([]);
    expect(await target.deliver(delivery)).toBe(name);
    expect(readFileSync(join(delivery.folder, name), 'utf8')).toBe('id,name\n1,Zoé\n');
  });

  it('keeps every parameter inside the folder, and different values in different files', async () => {
    const folder = tempFolder();
    const values = ['..', '.', '../x', 'a/b', 'a%2Fb', 'a\\b', '', '%', 'a\nb', 'a\0', 'C:x', '{date}', 'a ', 'a'];
    for (const school of values) {
      await toFile('deep/out/{school}/{school}').deliver(deliveryOf(rows, { folder, params: { school } }));
    }
    const files = filesIn(folder);
    expect(files).toHaveLength(values.length);
    for (const file of files) expect(file).toMatch(/^deep\/out\/([^./][^/]*)\/\1$/);
  });

  it('leaves a file that has the id of the run as an earlier attempt wrote it', async () => {
    const [delivery, target] = [deliveryOf(rows), toFile('{run}.csv')];
    await target.deliver(delivery);
    expect(await target.deliver(deliveryOf([], { folder: delivery.folder }))).toContain('by an earlier attempt');
    expect(readFileSync(join(delivery.folder, `${delivery.runId}.csv`), 'utf8')).toBe('id,name\n1,Zoé\n');
  });

  it('writes one file when a delivery is repeated, and keeps the last one when the rows fail', async () => {
    const [delivery, target] = [deliveryOf(rows), toFile('{date}.csv')];
    await target.deliver(delivery);
    await target.deliver(delivery);
    async function* batches() {
      yield [['2', 'half']];
      throw new Error('Cut off.');
    }
    await expect(target.deliver({ ...delivery, rows: { ...delivery.rows, batches } })).rejects.toThrow('Cut off.');
    const contents = filesIn(delivery.folder).map((name) => readFileSync(join(delivery.folder, name), 'utf8'));
    expect(contents).toEqual(['id,name\n1,Zoé\n']);
  });

  it('takes its format from the name or the options', async () => {
    const delivery = deliveryOf(rows);
    await toFile('a.jsonl.gz').deliver(delivery);
    await toFile('a.txt', { delimiter: ';', lineEnd: 'crlf' }).deliver(delivery);
    expect(gunzipSync(readFileSync(join(delivery.folder, 'a.jsonl.gz'))).toString()).toBe('{"id":1,"name":"Zoé"}\n');
    expect(readFileSync(join(delivery.folder, 'a.txt'), 'utf8')).toBe('id;name\r\n1;Zoé\r\n');
  });

  it("keeps the last files of its own pattern and parameters, and no one else's are touched", async () => {
    const others = ['01-2020-01-01.csv.bak', '01-notes.csv', '02-2020-01-01.csv', 'x01-2020-01-01.csv'];
    const own = ['01-2026-03-13.csv', '01-2026-03-11.csv', '01-2026-03-12.csv'];
    const folder = tempFolder(Object.fromEntries([...others, ...own].map((name) => [name, 'old'])));
    const said = await toFile('{school}-{date}.csv', { keep: 2 }).deliver(
      deliveryOf(rows, { folder, params: { school: '01' } }),
    );
    expect(said).toBe('01-2026-03-14.csv; removed 2 older');
    expect(filesIn(folder)).toEqual([...others, '01-2026-03-13.csv', '01-2026-03-14.csv'].sort());
  });

  it('keeps the file of a late run, and counts files in dated folders', async () => {
    const folder = tempFolder({ '2026-03-20/a.csv': '', '2026-03-19/a.csv': '', '2026-03-19/b.csv': '' });
    await toFile(join(folder, '{date}/a.csv'), { keep: 1 }).deliver(deliveryOf(rows));
    expect(filesIn(folder)).toEqual(['2026-03-14/a.csv', '2026-03-19/b.csv', '2026-03-20/a.csv']);
  });

  it('calls a path that cannot be written a lasting fault', async () => {
    const delivery = deliveryOf(rows, { folder: tempFolder({ out: 'a file' }) });
    expect(await refusal(toFile('out/a.csv').deliver(delivery), 'CANNOT_WRITE')).toMatchObject({ transient: false });
  });

  it.each(['csv', 'csv.gz'])('keeps earlier changes beside a %s file, once each and as private', async (type) => {
    const [target, folder] = [toFile(`{date}.${type}`, { changesOnly: true }), tempFolder()];
    const deliver = (cells) => target.deliver(deliveryOf(cells, { folder }));
    expect(await deliver(rows)).toBe(`2026-03-14.${type}`);
    chmodSync(join(folder, `2026-03-14.${type}`), 0o600);
    expect(await deliver(rows)).toBe(`2026-03-14.${type}`);
    expect(await deliver([])).toContain(`its earlier changes are in 2026-03-14.earlier-1.${type}`);
    for (const id of ['2', '3']) await deliver([[id, 'x']]);
    const textOf = (name) => String((type === 'csv' ? Buffer.from : gunzipSync)(readFileSync(join(folder, name))));
    expect(Object.fromEntries(filesIn(folder).map((name) => [name, textOf(name)]))).toEqual({
      [`2026-03-14.earlier-1.${type}`]: 'id,name\n1,Zoé\n',
      [`2026-03-14.earlier-2.${type}`]: 'id,name\n2,x\n',
      [`2026-03-14.${type}`]: 'id,name\n3,x\n',
    });
    expect(statSync(join(folder, `2026-03-14.earlier-1.${type}`)).mode & 0o777).toBe(0o600);
  });

  it('keeps and removes earlier changes with their file', async () => {
    const names = ['12.csv', '12.earlier-1.csv', '13.csv', '13.earlier-1.csv'].map((end) => `2026-03-${end}`);
    const folder = tempFolder(Object.fromEntries(names.map((name) => [name, 'old'])));
    await toFile('{date}.csv', { changesOnly: true, keep: 2 }).deliver(deliveryOf(rows, { folder }));
    expect(filesIn(folder)).toEqual([...names.slice(2), '2026-03-14.csv']);
  });

  it('refuses settings that cannot work', () => {
    expect(() => toFile('a.csv', { keep: 3 })).toThrow('none to keep');
    expect(() => toFile('{date}.csv', { keep: 0 })).toThrow('from 1 up');
    expect(() => toFile('a.csv', { changeOnly: true })).toThrow('changesOnly');
    expect(() => toFile('a.xlsx', { delimiter: ';' })).toThrow('for CSV');
    expect(() => toFile('{dat}.csv').describe(deliveryOf(rows))).toThrow('Did you mean date');
  });
});
