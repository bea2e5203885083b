import { afterAll, beforeAll, expect, test } from 'vitest';
import { openStudio, reportFile, schoolProject, schoolReports } from './support.js';

const definitions = {
  joined: `rows: from({ p: Pupil }).join({ f: Form }, ({ p, f }) => p.formId.eq(f.id))
    .select(({ p, f }) => ({ name: p.name, form: f.code.lower() }))`,
  united: `rows: unionAll(Pupil.select((p) => ({ n: p.merits })), Mark.select((m) => ({ n: m.score })))`,
  without: `rows: except(Pupil.select((p) => ({ id: p.id })), Mark.select((m) => ({ id: m.pupilId })))`,
  nested: `rows: Pupil.select((p) => ({ id: p.id,
    total: scalar(Mark.where((m) => m.pupilId.eq(p.id)).aggregate((m) => ({ total: sum(m.score) }))) }))`,
  raw: 'rows: Form.select((f) => ({ id: f.id, sound: sql.text`soundex(\x24{f.code})` }))',
  chosen: `params: { of: param.choice('forms', 'marks') }, rows: ({ of }) => (of === 'forms' ? Form : Mark)`,
};

let studio;
beforeAll(async () => {
  const files = Object.entries(definitions).map(([name, definition]) => [`reports/${name}.ts`, reportFile(definition)]);
  // There is no such file: lineage asks nothing of the database.
  studio = await openStudio(schoolProject('sqlite:absent.db', { ...schoolReports, ...Object.fromEntries(files) }));
});
afterAll(() => studio.close());

const placeText = ({ type, source, column = '*' }) => (type === 'unknown' ? type : `${source}.${column}`);

test.each([
  ['joined', { name: ['pupil.name copied'], form: ['form.code computed'] }, ['form.id', 'pupil.form_id']],
  ['united', { n: ['mark.score copied', 'pupil.merits copied'] }, []],
  ['without', { id: ['pupil.id copied'] }, ['mark.pupil_id']],
  ['nested', { id: ['pupil.id copied'], total: ['mark.score aggregated'] }, ['mark.pupil_id', 'pupil.id']],
  ['raw', { id: ['form.id copied'], sound: ['form.code computed', 'unknown computed'] }, []],
  ['lists', { Form: ['pupil.form_id copied'], Name: ['pupil.name copied'], Merits: ['pupil.merits copied'] }, []],
  ['sizes', { form: ['pupil.form_id computed'], pupils: ['pupil.* aggregated'] }, ['pupil.form_id']],
  ['script', {}, ['unknown']],
])('the columns of %s are traced to their sources', async (name, expected, choosing) => {
  const { columns, conditions, error } = await studio.ask(`lineage?report=${name}`);
  expect(error).toBeUndefined();
  const found = columns.map(({ heading, origins }) => [
    heading,
    origins.map((one) => `${placeText(one)} ${one.how}`).sort(),
  ]);
  expect(Object.fromEntries(found)).toEqual(expected);
  expect(conditions.map(placeText).sort()).toEqual(choosing);
});

test('a table knows the reports that use it, under any choice, and those of which it cannot be told', async () => {
  const { reports, unknown } = await studio.ask('use?table=mark');
  expect(reports.map(({ name, shown, conditions }) => [name, shown, conditions])).toEqual([
    ['chosen', ['pupil_id', 'score'], []],
    ['nested', ['score'], ['pupil_id']],
    ['united', ['score'], []],
    ['without', [], ['pupil_id']],
  ]);
  expect(unknown).toEqual(['raw', 'script']);
});
