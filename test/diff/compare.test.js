import { describe, expect, test } from 'vitest';
import { changeRows } from '../../src/diff/changes.js';
import { compareSides } from '../../src/diff/compare.js';
import { comparedRows } from '../../src/export/compare.js';
import { withRows } from '../../src/export/rows.js';
import { chooseDatabase } from '../../src/project/databases.js';
import { resolveDataset } from '../../src/project/resolve.js';
import { rowsOf, useDatabase } from '../source/support.js';
import { report, tempFolder } from '../support/command.js';
import { serverEngines } from '../support/databases.js';
import { warningsOf } from '../support/warnings.js';

const side = (label, kinds, rows, size = 7) => ({
  label,
  rows: {
    columns: Object.entries(kinds).map(([name, kind]) => ({ name, kind })),
    async *batches() {
      for (let i = 0; i < rows.length; i += size) yield rows.slice(i, i + size);
    },
  },
});

async function changesOf(old, now, key = ['id']) {
  const compared = await compareSides([old, now], key);
  return rowsOf(changeRows(compared)).finally(compared.close);
}

describe('two sides', () => {
  test.each([
    ['decimal', '1.50', 'decimal', '1.5', '1.51'],
    ['int', '00100', 'decimal', '100.00', '10'],
    ['bigint', '9007199254740993', 'decimal', '9007199254740993.0', '9007199254740992'],
    ['float', '1e-7', 'decimal', '0.00000010', '0.00000011'],
    ['float', '-0', 'int', '0', '1'],
    ['int', '1', 'bool', 'true', 'false'],
    ['date', '2026-03-01', 'datetime', '2026-03-01 00:00:00', '2026-03-01 00:00:00.5'],
    ['instant', '2026-03-01T10:00:00.5Z', 'datetime', '2026-03-01 10:00:00.5', '2026-03-01 10:00:00'],
    ['time', '00:10:00.500', 'time', '00:10:00.5', '00:10:05'],
    ['time', '10:00:00.000', 'time', '10:00:00', '-10:00:00'],
    ['text', '{"b":[1.0,"\\u00e9"],"a":1e2}', 'json', '{"a": 100, "b": [1, "é"]}', '{"a": "100", "b": [1, "é"]}'],
    ['json', '[9007199254740993]', 'json', '[ 9007199254740993 ]', '[9007199254740992]'],
    ['text', 'a', 'text', 'a', 'a '],
    ['text', '7', 'int', '7', '07'],
  ])('take the %s %s for the %s %s, and not for %j', async (oldKind, old, kind, same, other) => {
    const compare = (value, key) =>
      changesOf(
        side('a', { id: 'int', x: oldKind }, [['1', old]]),
        side('b', { id: 'int', x: kind }, [['1', value]]),
        key,
      );
    expect([await compare(same), await compare(same, ['x'])]).toEqual([[], []]);
    expect((await compare(other)).map((row) => row.slice(0, 3))).toEqual([['changed', '1', other]]);
    expect((await compare(other, ['x'])).map(([change]) => change).sort()).toEqual(['added', 'removed']);
  });

  const ids = Array.from({ length: 600 }, (_, i) => i + 1);
  const orders = { same: ids, opposite: ids.toReversed(), mixed: ids.map((id) => (id * 7) % 601) };

  test.each(Object.keys(orders))('differ in the same rows when they come in %s orders', async (order) => {
    const isGone = (id) => id % 50 === 0 || (id > 200 && id < 300);
    const old = ids.filter((id) => id % 33 !== 0).map((id) => [`${id}`, `${id}.50`, 'a']);
    const now = orders[order].filter((id) => !isGone(id)).map((id) => [id % 10 === 3 ? 'A' : 'a', `${id}.5`, `${id}`]);
    const expected = ids.flatMap((id) => {
      if (isGone(id)) return id % 33 === 0 ? [] : [['removed', 'a', `${id}.50`, `${id}`, null]];
      const row = [id % 10 === 3 ? 'A' : 'a', `${id}.5`, `${id}`];
      return id % 33 === 0 ? [['added', ...row, null]] : id % 10 === 3 ? [['changed', ...row, '{"s":"a"}']] : [];
    });
    const [before, after] = [
      { ID: 'int', n: 'decimal', s: 'text' },
      { s: 'text', n: 'float', id: 'bigint' },
    ];
    expect(await changesOf(side('a', before, old), side('b', after, now, 11), ['ID'])).toEqual(expected);
  });

  test.each([
    [['1', '2'], ['1', '2', '2.0'], /In new: One key belongs to more than one row:\n {2}id = "2(.0)?" \(2 rows\)/],
    [['1', '1'], ['1', '1'], /In old: One key belongs/],
    [['1', ...ids.map(String)], ids.map(String), /In old: One key belongs/],
    [[...ids.map(String), '1'], ids.map(String), /In old: One key belongs/],
    [['1'], [null, '1'], /In new: One row has a null in the key/],
  ])('name repeated and null keys (%#)', async (old, now, message) => {
    const of = (label, keys) =>
      side(
        label,
        { id: 'decimal' },
        keys.map((key) => [key]),
      );
    await expect(changesOf(of('old', old), of('new', now))).rejects.toThrow(message);
  });

  describe('that are long and in different orders', () => {
    const many = Array.from({ length: 20_010 }, (_, i) => i + 1);
    const shuffled = many.map((id) => (id * 7919) % 20_011);
    const note = (id) => (id % 7 === 0 ? null : `é${id}`.padEnd(id === 15_000 ? 300_000 : 150));
    const rowOf = (id) => [id === null ? null : `${id}`, note(id)];
    const of = (label, rows) => side(label, { id: 'decimal', note: 'text' }, rows, 300);

    test('differ only where their rows do', async () => {
      const old = many.filter((id) => id % 33 !== 0).map(rowOf);
      const spelt = (id) => (id % 9 === 0 ? `${id}.0` : `${id}`);
      const now = shuffled.filter((id) => id % 50 !== 0).map((id) => [spelt(id), id % 10 === 3 ? '' : note(id)]);
      const expected = many.flatMap((id) => {
        if (id % 50 === 0) return id % 33 === 0 ? [] : [['removed', id]];
        return id % 33 === 0 ? [['added', id]] : id % 10 === 3 ? [['changed', id]] : [];
      });
      const changes = await changesOf(of('a', old), of('b', now));
      expect(changes.map(([change, id]) => [change, Number(id)])).toEqual(expected);
    });

    test('are counted, also where one ends long before the other', async () => {
      const compared = await compareSides([of('a', many.map(rowOf)), of('b', shuffled.slice(9000).map(rowOf))], ['id']);
      const changes = await rowsOf(changeRows(compared)).finally(compared.close);
      expect([compared.rowCounts, changes.length]).toEqual([[20_010, 11_010], 9000]);
    });

    test.each([
      [[1], [], /In old: One key belongs/],
      [[19_000], [19_000], /In old: One key belongs/],
      [[], Array(40).fill(19_000), /In new: One key belongs to more than one row:\n {2}id = "19000" \(41 rows\)/],
      [[null], [null], /In old: One row has a null in the key/],
    ])('have their repeated and null keys named (%#)', async (old, now, message) => {
      const sides = [of('old', [...many, ...old].map(rowOf)), of('new', [...shuffled, ...now].map(rowOf))];
      await expect(changesOf(...sides)).rejects.toThrow(message);
    });
  });
});

describe.runIf(serverEngines.length === 2)('a table that moved from mysql to postgres', () => {
  const old = useDatabase(
    'mysql',
    `CREATE TABLE t (ID int PRIMARY KEY, fee decimal(6, 2), paid tinyint(1), day date, doc json, name varchar(9), fax int);
    INSERT INTO t VALUES (1, 1.5, 1, '2026-01-02', '{"b":1,"a":2}', 'Ann', 1), (2, 2, 0, NULL, NULL, 'Bob', 1),
      (3, 3, 0, NULL, NULL, 'Cy', 1)`,
  );
  const now = useDatabase(
    'postgres',
    `CREATE TABLE t (id bigint, fee float8, paid boolean, day timestamp, doc jsonb, name text);
    INSERT INTO t VALUES (4, 4, true, NULL, NULL, 'Di'), (2, 2, false, NULL, NULL, 'BOB'),
      (1, 1.5, true, '2026-01-02', '{"a":2.0,"b":1}', 'Ann')`,
  );

  test('differs only where its values do', async () => {
    const dataset = await resolveDataset({ folder: '.', config: {} }, { table: 't' }, { db: old.url });
    let rows;
    const warnings = await warningsOf(async () => {
      const opening = comparedRows({ dataset, database: dataset.database() }, chooseDatabase({}, now.url));
      rows = await withRows(opening, (compared) => rowsOf(compared.stream()));
    });
    expect(rows).toEqual([
      ['changed', '2', '2', 'false', null, null, 'BOB', '{"name":"Bob"}'],
      ['removed', '3', '3.00', '0', null, null, 'Cy', null],
      ['added', '4', '4', 'true', null, null, 'Di', null],
    ]);
    expect(warnings).toEqual([expect.stringMatching(new RegExp(`${old.name} has them: fax`))]);
  });
});

describe('report compare on sqlite', () => {
  const table = (rows) => `CREATE TABLE t (id integer PRIMARY KEY, name text); INSERT INTO t VALUES ${rows}`;
  const [old, now] = [
    useDatabase('sqlite', table("(1, 'a'), (2, 'b')")),
    useDatabase('sqlite', table("(1, 'a'), (2, 'B')")),
  ];
  const cwd = tempFolder({ 'reports/first.sql': '-- key: id\nSELECT * FROM t WHERE id = 1' });
  const compare = (...args) => report(['compare', '--db', old.url, '--with', now.url, ...args], { cwd });

  test('exits with 1 under --check if rows differ', async () => {
    const [differs, same] = await Promise.all([compare('--table', 't', '--check'), compare('first', '--check', '-q')]);
    expect(differs).toMatchObject({ code: 1, stdout: '_change,id,name,_before\nchanged,2,B,"{""name"":""b""}"\n' });
    expect(differs.stderr).toContain('(2 rows): 0 added, 0 removed, 1 changed.');
    expect(same).toEqual({ code: 0, stdout: '_change,id,name,_before\n', stderr: '' });
  });

  test('needs a key, and does not write over the other side', async () => {
    const [keyless, over] = await Promise.all([
      compare('--sql', 'SELECT * FROM t'),
      compare('--table', 't', '-f', 'csv', '-o', now.url.slice('sqlite:'.length)),
    ]);
    expect(keyless).toMatchObject({ code: 2, stderr: expect.stringContaining('--key') });
    expect(over).toMatchObject({ code: 1, stderr: expect.stringContaining('never writes to a source') });
  });
});
