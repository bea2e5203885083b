import { join } from 'node:path';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { chooseDatabase, connectionOf } from '../../src/project/databases.js';
import { openProject } from '../../src/project/project.js';
import { loadReport, loadReports, reportFiles } from '../../src/project/report-files.js';
import { resolveDataset } from '../../src/project/resolve.js';
import { readSqlFile } from '../../src/project/text-file.js';
import { tempFolder } from '../support/command.js';

const view = `import { col, table, view } from 'readview';
export class Pet extends view(table('pet', { id: col.int(), name: col.text() }), { key: ['id'] }) {
  get shout(): string { return this.name.toUpperCase(); }
}`;
const reportOf = (fields) => `import { param, report } from 'readview';
import { Pet } from '../views/pet.js';
export default report({ ${fields} });`;
const projectOf = (files) => openProject(tempFolder({ 'views/pet.ts': view, ...files }));
const subjectOf = async (fields, options, files) =>
  resolveDataset(await projectOf({ 'reports/pets.ts': reportOf(fields), ...files }), { report: 'pets' }, options);

const savedAs = {
  'a byte-order mark': (text) => `\uFEFF${text}`,
  CRLF: (text) => text.replaceAll('\n', '\r\n'),
  'UTF-16': (text) => Buffer.from(`\uFEFF${text}`, 'utf16le'),
  'big-endian UTF-16': (text) => Buffer.from(`\uFEFF${text}`, 'utf16le').swap16(),
  'UTF-16 with no mark': (text) => Buffer.from(text, 'utf16le'),
};

afterEach(() => {
  vi.unstubAllEnvs();
  delete process.env.PET_TITLE;
});

describe('loading a report', () => {
  test.each(['module', 'commonjs'])('needs no build step and no installed readview in a %s project', async (type) => {
    const project = await projectOf({
      'package.json': JSON.stringify({ type }),
      'reports/a.ts': reportOf("title: 'A', rows: Pet"),
      'reports/b.js': reportOf("title: 'B', rows: Pet"),
      'reports/c.cjs':
        "const { report } = require('readview');\nmodule.exports = report({ title: 'C', rows: require('../views/pet').Pet });",
      'reports/more/d.mts': "export { Pet as default } from '../../views/pet.js';",
      'reports/_shared.ts': '',
      'reports/notes.md': '',
    });
    const { reports, broken } = await loadReports(project);
    expect(broken).toEqual([]);
    expect(reports.map(({ name, report }) => [name, report.title])).toEqual([
      ['a', 'A'],
      ['b', 'B'],
      ['c', 'C'],
      ['more/d', undefined],
    ]);
  });

  test('loads only the one that is asked for, by name or by path', async () => {
    const project = await projectOf({ 'reports/bad.ts': 'throw 1', 'reports/pets.ts': reportOf('rows: Pet') });
    expect(reportFiles(project)).toHaveLength(2);
    expect((await loadReport(project, './reports/pets.ts')).name).toBe('pets');
    await expect(loadReport(project, 'pest')).rejects.toThrow('There is no report called pest.\nDid you mean pets?');
  });

  test.each([
    ['a syntax error', `${view}\n\nconst x: number = ;`, /views.pet\.ts:6: SyntaxError: Unexpected token/],
    [
      'a thrown error',
      `interface A {\n  a: 1;\n}\n${view}\nnothing();`,
      /views.pet\.ts:8: ReferenceError: nothing is not defined$/,
    ],
    [
      'a forgotten import',
      `${view}\navg();`,
      /pet\.ts:\d+: ReferenceError: avg is not defined\nAdd import \{ avg \} from 'readview'/,
    ],
    ['an error above an import', `\nnothing();\n\n${view}`, /views.pet\.ts:2: ReferenceError/],
    ['a missing import', `\nimport './gone.js';\n${view}`, /views.pet\.ts:2: Cannot find module '\.\/gone\.js'$/],
    [
      'a misspelt import',
      "import { tabel } from 'readview';\ntabel();",
      /views.pet\.ts:2: TypeError: tabel is not a function$/,
    ],
  ])('shows the file and line of %s in a view, for each report that uses it', async (_, text, message) => {
    const files = {
      'views/pet.ts': text,
      'reports/a.ts': reportOf('rows: Pet'),
      'reports/b.ts': reportOf('rows: Pet'),
    };
    const { broken } = await loadReports(await projectOf(files));
    expect(broken.map(({ error }) => error.message)).toEqual([
      expect.stringMatching(message),
      expect.stringMatching(message),
    ]);
  });

  test.each([
    ["rows: Pet, titel: 'x'", /pets\.ts:3: A report has no field called titel.\nDid you mean title\?/],
    ['rows: () =>\n Pet.where((p) => p.id.nope())', /pets\.ts:4: TypeError/],
    ['rows: () => Pet.where((p) => p.id.gt(1) && p.id.lt(9))', /pets\.ts:3: JavaScript's && is used on p.id.gt\(1\)/],
    ['rows: () => Pet.where((p) => p.id.gt(1).and(p.id.lt(9)))', /write and\(a, b\)/],
    ['rows: () => Pet.join(Pet)', /TypeError: Pet.join is not a function\nA join starts with from/],
    ['rows: () => Pet.groupBy(({ id }) => ({ id }))', /Follow groupBy\(\) with aggregate/],
    ['rows: () => { Pet.limit(1); }', /did not give a selectable/],
    ["rows: Pet, zone: 'Europe/Pariss'", /Did you mean Europe\/Paris\?/],
    ["rows: Pet, key: ['idd']", /key names idd.*\nDid you mean id\?/],
    ["rows: Pet, columns: { shuot: 'Loud' }", /columns names shuot.*\nDid you mean shout\?/],
    ["rows: Pet, columns: { id: 'name' }", /Two columns have the heading name/],
    ['rows: Pet, db: process.env.NOT_SET_ANYWHERE', /db is empty/],
  ])('refuses %s before any connection', async (fields, message) => {
    await expect(subjectOf(fields)).rejects.toThrow(message);
  });
});

describe('a dataset', () => {
  const config = {
    'readview.config.ts': `export default {
      zone: 'Asia/Tokyo',
      default: 'main',
      databases: { main: 'mysql://u@main/db', archive: async () => { throw new Error('no tunnel'); } },
    };`,
  };

  test('takes the zone from the caller, else the report, else the config, else UTC', async () => {
    const own = "rows: Pet, zone: 'Europe/Paris'";
    expect((await subjectOf(own, { zone: 'america/lima' }, config)).zone).toBe('America/Lima');
    expect((await subjectOf(own, {}, config)).zone).toBe('Europe/Paris');
    expect((await subjectOf('rows: Pet', {}, config)).zone).toBe('Asia/Tokyo');
    expect((await subjectOf('rows: Pet')).zone).toBe('UTC');
  });

  test('takes the database from the caller, else the report, else the config, else DATABASE_URL', async () => {
    vi.stubEnv('DATABASE_URL', 'postgres://u:secret@env/db');
    const identity = async (...args) => (await subjectOf(...args)).database().identity;
    const own = "rows: Pet, db: 'archive'";
    expect(await identity(own, { db: 'mysql://u:secret@given:3307/db' }, config)).toBe('given:3307/db');
    expect(await identity(own, {}, config)).toBe('archive');
    expect(await identity('rows: Pet', {}, config)).toBe('main');
    expect(await identity('rows: Pet')).toBe('env:5432/db');
  });

  test("has the view's key unless the report or the caller names one, by heading too", async () => {
    expect((await subjectOf('rows: Pet')).key).toEqual(['id']);
    expect((await subjectOf("rows: Pet, key: ['name']")).key).toEqual(['name']);
    expect((await subjectOf("rows: Pet, columns: { name: 'Pet' }", { key: ['Pet', 'id'] })).key).toEqual([
      'name',
      'id',
    ]);
  });

  test("counts relative dates from the caller's now", async () => {
    const fields = "rows: Pet, zone: 'Asia/Tokyo', params: { day: param.date().default('yesterday') }";
    expect((await subjectOf(fields, { now: new Date('2026-01-10T20:00Z') })).paramTexts).toEqual({ day: '2026-01-10' });
  });
});

describe('a database in the config', () => {
  test('may be a function that cleans up after itself', async () => {
    const events = [];
    const tunnel = async ({ onClose }) => {
      onClose(() => events.push('closed'));
      return 'mysql://u@127.0.0.1:3307/db';
    };
    const { connection, close } = await connectionOf({ databases: { tunnel } }, 'tunnel');
    expect([connection, events]).toEqual(['mysql://u@127.0.0.1:3307/db', []]);
    await close();
    expect(events).toEqual(['closed']);
  });

  test('is an error when misspelt or unset, and never falls back to another', async () => {
    vi.stubEnv('DATABASE_URL', 'postgres://u@env/db');
    const config = { databases: { staging: undefined } };
    expect(() => chooseDatabase(config, 'stagin')).toThrow('Did you mean staging?');
    expect(() => chooseDatabase(config, '')).toThrow('is empty');
    await expect(chooseDatabase(config, 'staging').open()).rejects.toThrow('no URL for the database staging');
  });
});

describe('files as people save them', () => {
  const texts = {
    '.env': 'PET_TITLE="Élèves"\nPATH=ignored\n',
    'readview.config.ts': "// réglages\nexport default { store: process.env.PET_TITLE + ' à Noël' };\n",
    'q.sql': "select 'é\nà'\n",
  };
  const folderOf = (save) =>
    join(
      tempFolder(
        Object.fromEntries(Object.entries(texts).map(([name, text]) => [`Mes données (2)/${name}`, save(text)])),
      ),
      'Mes données (2)',
    );

  test.each(Object.keys(savedAs))('read the same with %s', async (way) => {
    const folder = folderOf(savedAs[way]);
    expect((await openProject(folder)).config.store).toBe('Élèves à Noël');
    expect(process.env.PATH).not.toBe('ignored');
    expect(await readSqlFile(join(folder, 'q.sql'))).toBe(texts['q.sql']);
  });

  test('in Windows-1252 are refused with the place, unless the encoding is named', async () => {
    const folder = folderOf((text) => Buffer.from(text, 'latin1'));
    await expect(openProject(folder)).rejects.toThrow(/PET_TITLE in .*\.env has a character that is not UTF-8/);
    process.env.PET_TITLE = 'set';
    await expect(openProject(folder)).rejects.toThrow(/readview\.config\.ts:1 has a character that is not UTF-8/);
    await expect(readSqlFile(join(folder, 'q.sql'))).rejects.toThrow(/q\.sql:1 .*\n.*--sql-encoding windows-1252/);
    expect(await readSqlFile(join(folder, 'q.sql'), 'windows-1252')).toBe(texts['q.sql']);
  });
});
