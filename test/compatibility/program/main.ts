// Calls the library, and prints what it gives as one JSON object.
import { readFileSync } from 'node:fs';
import { PassThrough } from 'node:stream';
import { text } from 'node:stream/consumers';
import knex from 'knex';
import { DateTime } from 'luxon';
import * as rv from 'readview';
import pupils from './reports/pupils.js';
import { queries } from './views/queries.js';
import { ActivePupil, Choice, Pupil, Student } from './views/school.js';

const url = process.env.SCHOOL_URL as string;
const printed: Record<string, unknown> = {};

async function print(name: string, work: () => unknown): Promise<void> {
  try {
    printed[name] = await work();
  } catch (error) {
    if (!(error instanceof rv.ReadviewError)) throw error;
    printed[name] = { error: error.code, transient: error.transient };
  }
}

async function listOf<T>(items: AsyncIterable<T>): Promise<T[]> {
  const list: T[] = [];
  for await (const item of items) list.push(item);
  return list;
}

async function written(write: (out: PassThrough) => Promise<{ rows: number; bytes: number }>) {
  const out = new PassThrough();
  const received = text(out);
  const counts = await write(out);
  out.end();
  return { ...counts, text: await received };
}

const connecting: rv.ConnectOptions = { timeout: 60, patience: 30, rewrite: true, storedEncoding: undefined };
const db: rv.Database = rv.connect(url, connecting);
const reading: rv.ReadOptions = { timeout: 60, signal: new AbortController().signal };
const byId = Pupil.orderBy((p) => p.id);

for (const [name, rows] of Object.entries(queries)) await print(name, () => db.all(rows, reading));

await print('classes', async () => {
  const pupil: ActivePupil = await db.one(ActivePupil.where((p) => p.id.eq(1)));
  const { id, fee, born }: rv.RowOf<typeof Student> = pupil;
  return [pupil.greet(), pupil instanceof ActivePupil, typeof id, typeof fee, DateTime.isDateTime(born)];
});
await print('reads', async () => {
  const key: rv.KeyOf<typeof Choice> = { studentId: 1, place: 2 };
  return [
    (await db.first(byId))?.initial,
    (await db.get(Pupil, 2))?.label,
    await db.get(Pupil, 99, reading),
    await db.get(Choice, key),
    await db.count(Choice),
    (await listOf(db.stream(byId))).map(({ name }) => name),
    await db.snapshot(async (reader: rv.Reader) => [await reader.count(Pupil), await reader.count(Choice)], reading),
    /^select/i.test(await db.sql(byId)),
  ];
});
await print('several', () => db.one(Pupil));
await print('write', () => db.all(rv.fromSql('DELETE FROM student', { id: rv.col.int() })));
await print('operator', () => db.all(Student.where((s) => s.id.gt(1) && s.active)));
await print('cancelled', () => db.all(Pupil, { signal: AbortSignal.abort() }));

// One object of options serves histories and runs.
const common = { id: 'job', db, store: 'sqlite:library.sqlite', project: '.', zone: 'UTC', timeout: 60 };

for (const format of ['csv', 'tsv', 'json', 'jsonl', 'table'] as const) {
  await print(format, () =>
    written((out) => rv.exportReport(pupils, { db, out, format, project: '.', zone: 'UTC', rewrite: false })),
  );
}
await print('dialect', () =>
  written((out) =>
    rv.exportReport('pupils', {
      out,
      db,
      params: { since: '20 years ago', ids: [1, 2, 4], active: 'yes', state: 'admitted', fee: 1 },
      now: new Date('2024-03-01'),
      title: 'Some',
      delimiter: ';',
      lineEnd: 'crlf',
      nullText: 'none',
      encoding: 'utf-8',
      bom: false,
      decimalComma: true,
      escapeFormulas: false,
      excel: true,
      onRows: () => {},
    }),
  ),
);
for (const ending of ['xlsx', 'parquet', 'html', 'csv.gz']) {
  await print(ending, async () => {
    const out = `out/library.${ending}`;
    const { rows, bytes } = await rv.exportReport(byId, { db, out });
    return [rows, bytes === readFileSync(out).length, readFileSync(out).toString('hex', 0, 2)];
  });
}
await print('parameter', () => rv.exportReport(pupils, { db, out: 'never.csv', params: { until: 'nine' } }));

const historyUpTo = (id: number) =>
  rv.historyOf(
    Pupil.where((p) => p.id.between(id - 2, id)),
    { ...common, id: 'some', key: ['id'] },
  );
const history: rv.History<Pupil> = historyUpTo(3);
await print('snapshots', async () => {
  await history.snapshot({ at: '2024-03-01' });
  await historyUpTo(4).snapshot({ at: new Date('2024-03-02T06:00Z'), allowShrink: true, onRows: () => {} });
  return history.snapshots();
});
await print('changes', async () => {
  const { added, removed, changed }: rv.Changes<Pupil> = await history.changes({ since: '2024-03-01' });
  const live: rv.Change<Pupil>[] = await listOf(history.streamChanges({ live: true, only: ['added'] }));
  return [added.map((p) => p.initial), removed.map((p) => p.initial), changed, live];
});
await print('asOf', async () => [
  await history.asOf(DateTime.utc(2024, 3, 1, 12)),
  (await listOf(history.streamAsOf('2024-03-02'))).length,
  await written((out) => history.exportAsOf('2024-03-01', { out, format: 'jsonl' })),
  await written((out) => history.exportChanges({ out, until: 'now', only: 'removed', nullText: '-' })),
  await history.prune({ keep: 1, dryRun: true }),
  await history.prune({ before: '2024-03-02' }),
]);

const deliveries: unknown[] = [];
const own: rv.Target = {
  name: 'own',
  describe: (run: rv.RunContext) => `for ${run.title}`,
  async deliver(delivery: rv.Delivery) {
    const { rowCount, key, changes, report, title, params, zone, due, rows, encode } = delivery;
    const csv = Buffer.concat(await listOf(encode('csv', { delimiter: '|' }))).toString();
    const [columns, cells] = [rows.columns.map(({ name, kind }) => [name, kind]), await listOf(rows.batches())];
    deliveries.push({ rowCount, key, added: changes?.added, report, title, params, zone, due, columns, cells, csv });
    if (deliveries.length === 1) throw new rv.ReadviewError('BUSY', 'Busy.', { transient: true, retryAfter: 0 });
    return 'taken';
  },
  notify: async ({ attempts, report }: rv.Failure) => void deliveries.push({ failed: report, attempts }),
};
const job = (until: number, minRows = 1) =>
  rv.report({
    id: 'job',
    rows: byId.where((p) => p.id.lte(until)),
    columns: { born: false },
    expect: { minRows, uniqueKey: ['name'] },
    retry: { attempts: 2, delay: 0.01 },
    onFailure: [own],
    heartbeat: process.env.HOOK_URL,
    deliver: [
      own,
      { ...own, name: 'feed', id: 'feed', changesOnly: true, skipEmpty: true },
      { ...rv.toFile('out/{report}-{date}.csv', { excel: true }), name: 'renamed' },
      rv.toMail({
        to: ['office@example.org'],
        cc: 'head@example.org',
        bcc: undefined,
        from: 'reports@example.org',
        replyTo: 'desk@example.org',
        subject: '{title}: {summary}',
        text: '{rows} for {date}',
        attach: '{report}.csv',
        previewRows: 1,
        maxBytes: 100_000,
      }),
      rv.toWebhook(process.env.HOOK_URL, { secret: 's', headers: { 'x-from': 'school' }, rows: true, timeout: 20 }),
    ],
  });
async function run(report: rv.Report, options: rv.RunOptions) {
  const events = new Set<string>();
  const onEvent = ({ event }: rv.RunEvent) => void events.add(event);
  const { rows, attempts, targets }: rv.RunResult = await rv.runReport(report, { ...common, ...options, onEvent });
  return { rows, attempts, events: [...events], targets: targets.map(({ status, rows }) => [status, rows]) };
}
await print('dryRun', () => run(job(1), { dryRun: true }));
await print('firstRun', () => run(job(1), { due: '2024-03-01' }));
await print('sameRun', () => run(job(1), { due: '2024-03-01' }));
await print('secondRun', () => run(job(2), { due: new Date('2024-03-02T06:00Z'), allowShrink: true }));
await print('failedRun', () => run(job(2, 5), { due: '2024-03-03' }));
await print('deliveries', () => [...deliveries, readFileSync('out/job-2024-03-02.csv', 'utf8')]);
await db.close();

const application = knex({ client: url.startsWith('mysql') ? 'mysql2' : 'pg', connection: url, pool: { min: 0 } });
await print('knex', async () => {
  const borrowed = rv.connect(application);
  const rows = await borrowed.count(rv.fromKnex(application('school').select('code'), { code: rv.col.text() }));
  await borrowed.close();
  const names = application.select('name').from(rv.toKnex(Student, application, { as: 's' }));
  return [rows, await names.where('id', 1)];
});
await application.destroy();

process.stdout.write(JSON.stringify(printed));
