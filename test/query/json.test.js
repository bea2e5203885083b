import { col, count, literal, table } from 'readview';
import { describe, expect, it } from 'vitest';
import { queryEngines, thrownBy, useDatabase } from './support.js';

const documents = [
  String.raw`{"a b": {"tags": ["x", "Y", null, [1]]}, "n": null, "0": "key", "yes": true, "no": false, "s": "null",
    "a.b": 1, "q\"'": 2, "\u00e9": 3, "ü😀": 4, "a\/b": 5, "a\\b": 6, "*": 7, "\\u00e9": 8, "\ud83d\ude00": 9, "A": 10,
    "text": "line\n\"\u00e9\" \\ 😀", "blank": "", "numbers": [1.50, 1.0, 100, -2.5e2, 1e-7, 9007199254740993, 0.0]}`,
  '["first", {"0": "inner"}]',
  '"alone"',
  '5',
  'null',
  null,
];
const types = {
  mysql: ['json', 'text', 'varchar(600) charset utf16'],
  postgres: ['json', 'jsonb', 'text'],
  sqlite: ['json', 'text'],
};
const declare = (name) => table(name, { id: col.int(), j: col.json().nullable() }).orderBy((r) => r.id);

/** The part, as JavaScript finds it. */
const partOf = (document, path) =>
  path.reduce(
    (value, step) =>
      value && typeof value === 'object' && Array.isArray(value) === (typeof step === 'number')
        ? (value[step] ?? null)
        : null,
    JSON.parse(document),
  );
const paths = [
  ...[
    'n',
    '0',
    0,
    1,
    'yes',
    'no',
    's',
    'a.b',
    'q"\'',
    'é',
    'ü😀',
    'a/b',
    'a\\b',
    '*',
    '\\u00e9',
    '😀',
    'a',
    'A ',
    'text',
    'blank',
  ].map((step) => [step]),
  ...[0, 1, 2, 9, '1'].map((step) => ['a b', 'tags', step]),
  ['a b', 'tags', 3, 0],
  ['a b', 'tags', 0, 0],
  ['a b', 0],
  [0, 0],
  [1, '0'],
  [1, 0],
  [],
];

describe.each(queryEngines)('parts of JSON on %s', (engine) => {
  const names = types[engine].map((_, i) => `docs${i}`);
  const db = useDatabase(engine, async (scratch) => {
    if (engine === 'mysql') await scratch.run("set sql_mode = 'NO_BACKSLASH_ESCAPES'");
    const rows = documents.map((text, id) => `(${id}, ${text === null ? 'null' : `'${text.replaceAll("'", "''")}'`})`);
    for (const [i, type] of types[engine].entries())
      await scratch.run(`create table ${names[i]} (id int, j ${type}); insert into ${names[i]} values ${rows}`);
    await scratch.run(`create table broken (id int, j varchar(15));
      insert into broken values (1, '[[1,2,3,4,5,6]]'), (2, '{"a": 1')`);
  });
  const each = (name, method, list) =>
    db.rows(declare(name).select((r) => Object.fromEntries(list.map((path, i) => [`c${i}`, r.j[method](...path)]))));

  it.each(names)('are found in %s', async (name) => {
    const parts = documents.map((document) => paths.map((path) => partOf(document, path)));
    const whole = (part) => part !== null && typeof part === 'object';
    expect(await each(name, 'at', paths.slice(0, -1))).toEqual(parts.map((row) => row.slice(0, -1)));
    const texts = await each(name, 'textAt', paths);
    expect(texts.map((row, r) => row.map((text, i) => (whole(parts[r][i]) ? JSON.parse(text) : text)))).toEqual(
      parts.map((row) => row.map((part) => (part === null || whole(part) ? part : String(part)))),
    );
  });

  it.each(names)('spell numbers alike in %s', async (name) => {
    const [first] = await each(
      name,
      'textAt',
      [0, 1, 2, 3, 4, 5, 6].map((i) => ['numbers', i]),
    );
    expect(first).toEqual(['1.5', '1', '100', '-250', '0.0000001', '9007199254740993', '0']);
  });

  it.each(names)('are filtered, grouped and read further in %s', async (name) => {
    const tags = declare(name).select((r) => ({ tags: r.j.at('a b').at('tags'), n: r.j.textAt('A').cast('int') }));
    const having = (tag) => tags.where((r) => r.tags.textAt(1).eq(tag)).groupBy((r) => ({ tags: r.tags, n: r.n }));
    expect(await db.rows(having('Y').aggregate(() => ({ rows: count() })))).toEqual([[['x', 'Y', null, [1]], 10, 1]]);
    expect(await db.rows(having('y').aggregate(() => ({ rows: count() })))).toEqual([]);
  });

  it('are found in a constant', async () => {
    const query = declare('docs0')
      .limit(1)
      .select(() => ({ a: literal('{"a": [1, "b"]}').at('a').textAt(1) }));
    expect(await db.column(query)).toEqual(['b']);
  });

  it('fail on text that is not JSON, unless its row was filtered out', async () => {
    expect((await db.failure(declare('broken').select((r) => ({ a: r.j.textAt('a') })))).message).toMatch(/JSON/i);
    const sound = declare('broken')
      .where((r) => r.id.eq(1))
      .where((r) => r.j.at(0).isNotNull());
    expect(await db.column(sound.select((r) => ({ a: r.j.at(0) })).distinct())).toEqual([[1, 2, 3, 4, 5, 6]]);
  });
});

it.each([-1, 1.5, 2 ** 31])('the position %s in JSON is refused', (position) => {
  expect(thrownBy(() => col.json().at('a', position)).message).toMatch(/count from 0/);
});
