import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { startStudio } from '../../src/studio/server.js';
import { tempFolder } from '../support/command.js';
import { mysqlConnections } from '../support/connections.js';

export const markup = '<img src=x onerror="document.title=1">';

/** 30 pupils in three forms. A pupil's form is declared, and a mark's pupil is not. */
export async function makeSchool(db) {
  const pupils = Array.from({ length: 30 }, (_, i) => {
    const name = i === 0 ? markup : `Pupil ${String((i * 7) % 30).padStart(2, '0')}`;
    return `(${1001 + i}, '${name}', ${(i % 3) + 1}, '2012-03-${String(i + 1).padStart(2, '0')}', ${i % 5 ? i % 4 : 'NULL'})`;
  });
  await db.run(`
    CREATE TABLE form (id int PRIMARY KEY, code varchar(5) NOT NULL);
    CREATE TABLE pupil (id int PRIMARY KEY, name varchar(60) NOT NULL, form_id int NOT NULL, born date NOT NULL,
      merits int, FOREIGN KEY (form_id) REFERENCES form (id));
    CREATE TABLE mark (pupil_id int NOT NULL, score int NOT NULL);
    INSERT INTO form VALUES (1, '7A'), (2, '7B'), (3, '8A');
    INSERT INTO pupil VALUES ${pupils};
    INSERT INTO mark VALUES ${pupils.map((_, i) => `(${1001 + i}, ${50 + (i % 7)})`)}`);
}

export const views = `import { col, table } from 'readview';
export const Form = table('form', { id: col.int(), code: col.text() }, { key: ['id'] });
export const Pupil = table('pupil', {
  id: col.int(), name: col.text(), formId: col.int('form_id'), born: col.date(), merits: col.int().nullable(),
}, { key: ['id'] });
export const Mark = table('mark', { pupilId: col.int('pupil_id'), score: col.int() });
`;

/** A report's file, with its definition on the third line. */
export const reportFile = (definition) =>
  `import { count, except, from, param, report, scalar, sql, sum, toFile, unionAll } from 'readview';
import { Form, Mark, Pupil } from '../views/school.js';
export default report({ ${definition} });
`;

export const schoolReports = {
  'reports/pupils.ts': reportFile(`title: 'Pupils', params: { form: param.int().optional() },
    rows: ({ form }) => (form ? Pupil.where((p) => p.formId.eq(form)) : Pupil), columns: { id: 'id', name: 'Name' }`),
  'reports/lists.ts': reportFile(`rows: Pupil, columns: { name: 'Name', merits: 'Merits' }, onlyColumns: true,
    groups: [{ by: 'formId', heading: 'Form' }], totals: (p) => ({ merits: sum(p.merits) })`),
  'reports/sizes.ts': reportFile(`rows: Pupil.groupBy((p) => ({ form: p.formId })).rollup()
    .aggregate(() => ({ pupils: count() })), chart: { type: 'bar', x: 'form', y: 'pupils' }`),
  'reports/script.sql': '-- title: A script\nSELECT id, name FROM pupil ORDER BY id DESC;\n',
};

export const schoolProject = (url, files = schoolReports) =>
  tempFolder({
    'readview.config.ts': `export default { databases: { school: ${JSON.stringify(url)} }, default: 'school' };`,
    'views/school.ts': views,
    ...files,
  });

/** A studio on a folder. `ask` gives all the parts of an answer as one object. */
export async function openStudio(folder, settings = {}) {
  const studio = await startStudio({ folder, port: 0, ...settings });
  const { origin, searchParams } = new URL(studio.address);
  const token = searchParams.get('token');
  const get = (path, signal) => fetch(origin + path, { signal, headers: { authorization: `Bearer ${token}` } });
  async function ask(question, signal) {
    const lines = (await (await get(`/api/${question}`, signal)).text()).trim().split('\n');
    return Object.assign({}, ...lines.map((line) => JSON.parse(line)));
  }
  return { ...studio, folder, origin, token, get, ask };
}

export const cellsOf = ({ grid, error }) =>
  grid?.lines.flatMap(({ type, cells }) => (type === 'row' ? [cells] : [])) ?? error;

/** A hash of each file below a folder. */
export const contentsOf = (folder) =>
  Object.fromEntries(
    readdirSync(folder, { recursive: true, withFileTypes: true })
      .filter((entry) => entry.isFile())
      .map(({ parentPath, name }) => join(parentPath, name))
      .map((file) => [relative(folder, file), createHash('sha1').update(readFileSync(file)).digest('hex')]),
  );

/** A report whose query takes a minute, and what counts such queries on the server. */
export function slowReport(db) {
  const nap = db.engine === 'mysql' ? 'sleep(60)' : '(SELECT 0 FROM pg_sleep(60))';
  const active = `SELECT query FROM pg_stat_activity WHERE datname = '${db.name}' AND state = 'active' AND pid <> pg_backend_pid()`;
  return {
    file: reportFile(`rows: Form.select(() => ({ nap: sql.int\`${nap}\` }))`),
    async running() {
      if (db.engine === 'postgres')
        return (await db.rows(active)).filter(([sql]) => /pg_sleep|^FETCH/i.test(sql)).length;
      return (await mysqlConnections(db)).filter(({ sql }) => sql.includes(nap)).length;
    },
  };
}
