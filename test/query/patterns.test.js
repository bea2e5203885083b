import { col, count, literal, table } from 'readview';
import { describe, expect, it } from 'vitest';
import { engines, scratchDatabase } from '../support/databases.js';
import { randomPattern, randomTexts } from './random/patterns.js';
import { queryEngines, thrownBy, useDatabase } from './support.js';

const seeds = Number(process.env.PATTERN_SEEDS ?? 60);
const texts = { narrow: randomTexts(50, false), wide: randomTexts(51, true) };
const stored = {
  mysql: (hex) => `_utf8mb4 X'${hex}'`,
  postgres: (hex) => `convert_from(decode('${hex}', 'hex'), 'UTF8')`,
  sqlite: (hex) => `cast(X'${hex}' as text)`,
};
const fill = (db, name, type, list) =>
  db.run(`create table ${name} (id int primary key, s ${type});
    insert into ${name} values ${list.map((text, id) => `(${id}, ${text === null ? 'null' : stored[db.engine](Buffer.from(text).toString('hex'))})`)}`);
const declare = (name) => table(name, { id: col.int(), s: col.text().nullable() }).orderBy((r) => r.id);
const canExtract = (db) => !db.old && db.scratch.engine !== 'sqlite';

/** Compares each pattern on each text with JavaScript's own answer. */
async function expectAsJavaScript(db, name, list, patterns) {
  const forms = [
    ['matches', (pattern, text) => pattern.test(text)],
    ...(canExtract(db) ? [['extract', (pattern, text) => pattern.exec(text)?.[0] ?? null]] : []),
  ];
  for (let start = 0; start < patterns.length; start += 20) {
    const some = patterns.slice(start, start + 20);
    for (const [method, own] of forms) {
      const query = declare(name).select((r) => Object.fromEntries(some.map((p, i) => [`c${i}`, r.s[method](p)])));
      const rows = await db.db.all(query);
      const wrong = some.flatMap((pattern, i) =>
        list
          .map((text, id) => ({
            pattern,
            text,
            found: rows[id][`c${i}`],
            wanted: text === null ? null : own(pattern, text),
          }))
          .filter(({ found, wanted }) => found !== wanted)
          .slice(0, 1),
      );
      expect(wrong).toEqual([]);
    }
  }
}

const random = (total, wide) =>
  Array.from({ length: total }, (_, seed) => randomPattern(seed * 2 + Number(wide), wide));
const words = ['ab', 'AB', 'Ab1', 'é', 'e', '', '1,22,333', '1,,2', 'aab', null];
const chosen = [
  /a|ab/,
  /(a*|b)*/,
  /(|a)*/,
  /(a|ab)(b1|1)?/i,
  /b*/,
  /^(\d+(,|$))+$/,
  /$^/,
  /^e$/,
  /É/i,
  /b$/,
  /\s/,
  /.{1,2}b/,
];
const oddTypes = {
  mysql: [
    'char(9) charset latin1',
    'varchar(9) charset utf16',
    'varbinary(9)',
    `enum('${words.slice(0, -1).join("','")}') collate utf8mb4_bin`,
  ],
  postgres: ['char(9)', 'citext', 'varchar(9) collate "C"'],
  sqlite: ['text collate nocase', 'text collate rtrim'],
};
const long = ['a'.repeat(299), 'a'.repeat(300), 'a'.repeat(601), 'é'.repeat(300)];

describe.each(queryEngines)('patterns on %s', (engine) => {
  const db = useDatabase(engine, async (scratch) => {
    // Some builds of PostgreSQL come without their extensions.
    if (engine === 'postgres')
      await scratch.run('create extension citext').catch(() => scratch.run('create domain citext as text'));
    for (const [name, list] of Object.entries({ ...texts, words, lengthy: long }))
      await fill(scratch, name, 'text', list);
    for (const [i, type] of oddTypes[engine].entries()) await fill(scratch, `odd${i}`, type, words);
  });
  const one = (value) =>
    declare('words')
      .limit(1)
      .select(() => ({ value }));

  it.each(['narrow', 'wide'])('agree with JavaScript on %s text', { timeout: 120_000 }, (name) =>
    expectAsJavaScript(db, name, texts[name], random(seeds, name === 'wide')),
  );

  it('agree with it whatever the type and the collation of the column', async () => {
    for (const i of oddTypes[engine].keys()) await expectAsJavaScript(db, `odd${i}`, words, chosen);
  });

  it('count further than the server does', () =>
    expectAsJavaScript(db, 'lengthy', long, [/^a{300}$/, /^a{300,}$/, /^[aé]{1,300}$/, /^a{280,600}/]));

  it('count a character beyond U+FFFF as one', async () => {
    for (const pattern of [/^.$/, /^[^a]$/, /^😀{1}$/, /^\ud83d\ude00$/, /^[\u{1f600}-\u{1f60e}]$/u]) {
      expect(await db.column(one(literal('😀').matches(pattern)))).toEqual([true]);
    }
  });

  it.skipIf(engine === 'postgres')('never stop at a NUL', async () => {
    const query = one(literal('a\0b').matches(/^a.b$/));
    if (engine === 'sqlite') expect((await db.failure(query)).message).toMatch(/U\+0000/);
    else expect(await db.column(query)).toEqual([true]);
  });

  it('give the right answer or an error where a match takes too many steps', async () => {
    const found = await db.db.all(one(literal(`${'a'.repeat(40)}b!`).matches(/^(a+)+b$|!/))).catch((error) => error);
    if (found instanceof Error) expect(found).toMatchObject({ code: 'INCOMPLETE_RESULT', message: /Simplify/ });
    else expect(found[0].value).toBe(true);
  });

  it('extract text that is grouped and compared as its column is, or refuse by name', async () => {
    const parts = declare('words').select((r) => ({ s: r.s, part: r.s.extract(/[a-z]{2}/i) }));
    if (!canExtract(db)) {
      expect((await db.failure(parts)).message).toMatch(/^(MySQL 5\.7|SQLite 3\.\d+) .*extract\(\)/);
      return;
    }
    const groups = parts.where((r) => r.part.eq(r.s)).groupBy((r) => ({ part: r.part }));
    const sizes = groups.aggregate(() => ({ n: count() })).select((r) => ({ n: r.n }));
    expect(await db.column(sizes)).toEqual(engine === 'mysql' ? [2] : [1, 1]);
  });

  it('find a position by code point, whatever the collation', async () => {
    for (const name of ['words', ...oddTypes[engine].map((_, i) => `odd${i}`)]) {
      const parts = ['b', 'B', 'e', 'é', '', ' ', '😀', ',2'];
      const query = declare(name).select((r) => ({
        ...Object.fromEntries(parts.map((part, i) => [`c${i}`, r.s.position(part)])),
        inside: literal('😀éAB ab').position(r.s),
      }));
      const place = (text, part) => (text.includes(part) ? [...text.slice(0, text.indexOf(part))].length + 1 : 0);
      const wanted = words.map((word) =>
        word === null ? Array(9).fill(null) : [...parts.map((part) => place(word, part)), place('😀éAB ab', word)],
      );
      expect(await db.rows(query)).toEqual(wanted);
    }
  });
});

describe.each(engines.filter((engine) => engine === 'postgres'))('patterns on %s', (engine) => {
  describe.each(['WIN1252', 'SQL_ASCII'])('in a database of %s', (encoding) => {
    const make = () =>
      scratchDatabase(engine, { create: `encoding '${encoding}' lc_collate 'C' lc_ctype 'C' template template0` });
    const db = useDatabase(engine, (scratch) => fill(scratch, 'narrow', 'text', texts.narrow), make);
    it('agree with JavaScript', () =>
      expectAsJavaScript(db, 'narrow', texts.narrow, [/€/, /[à-€]+/, ...random(20, false)]));
  });
});

it.each([
  [/a(?=b)/, 'a lookahead'],
  [/(?<!b)a/, 'a lookbehind'],
  [/a+?/, 'a lazy repeat'],
  [/a{1,2}?/, 'a lazy repeat'],
  [/\ba/, 'a word boundary'],
  [/(a)\1/, 'a backreference'],
  [/[\p{L}]/u, 'a Unicode property'],
  [/\ud83d/, 'half of a character'],
  [/a/g, 'the flag g'],
  [/a/m, 'the flag m'],
  [/(a{1000}){1000}/, 'more than 20000 parts'],
  [/(){999999999}/, 'more than 20000 parts'],
  ['a+', 'a RegExp'],
])('the pattern %s is refused as %s', (pattern, words) => {
  expect(thrownBy(() => col.text().matches(pattern)).message).toContain(words);
});
