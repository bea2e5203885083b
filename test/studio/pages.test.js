import { readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { historyOf, runReport } from 'readview';
import { afterAll, afterEach, beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { chromiumPath, launchChromium, settled } from '../../scripts/browser.js';
import { engines, needsServer, scratchDatabase } from '../support/databases.js';
import { Unavailable } from '../support/unavailable.js';
import {
  makeSchool,
  markup,
  openStudio,
  reportFile,
  schoolProject,
  schoolReports,
  slowReport,
  views,
} from './support.js';

let browser;
let page;
let db;
let studio;
/** Errors of scripts, what the policy blocked, and requests to anywhere else. */
const mishaps = [];

async function visit(address, on = studio) {
  await page.goto(`${on.origin}${address}`);
  await settled(page);
}

const textsOf = (selector) => page.locator(selector).allInnerTexts();
const shows = (selector) => expect.poll(() => textsOf(selector), { timeout: 30_000 });
const click = (role, name) => page.getByRole(role, { name, exact: true }).click();
const addressOf = () => page.url().slice(studio.origin.length);
const firstCells = '.grid tbody td:first-child';

beforeAll(async () => {
  if (!chromiumPath()) throw new Unavailable('chromium');
  db = await scratchDatabase('sqlite');
  await makeSchool(db);
  await db.run(`CREATE TABLE "<b>a/b?" ("<i>c" text); INSERT INTO "<b>a/b?" VALUES ('${markup}')`);
  const project = schoolProject(db.url, {
    ...schoolReports,
    'reports/nightly.ts': reportFile(`rows: Form, schedule: { cron: '0 2 * * *' }, deliver: [toFile('out/forms.csv')]`),
  });
  await historyOf('pupils', { project }).snapshot();
  await db.run("UPDATE pupil SET name = 'Renamed' WHERE id = 1002");
  await historyOf('pupils', { project }).snapshot();
  await runReport('nightly', { project });
  [studio, browser] = await Promise.all([openStudio(project), launchChromium()]);
  page = await browser.newPage({ colorScheme: 'light' });
  page.on('pageerror', (error) => mishaps.push(error.message));
  page.on('console', (message) => /Content Security|Trusted/.test(message.text()) && mishaps.push(message.text()));
  page.on('request', (request) => request.url().includes('//127.0.0.1:') || mishaps.push(request.url()));
  await visit(`/?token=${studio.token}`);
});
afterEach(() => expect(mishaps.splice(0)).toEqual([]));
afterAll(async () => {
  await browser?.close();
  await studio?.close();
  await db?.drop();
});

test('the token leaves the address, and the first page lists the reports', async () => {
  expect(addressOf()).toBe('/reports');
  expect(await textsOf('.tile h2')).toEqual(['lists', 'nightly', 'Pupils', 'A script', 'sizes']);
});

test('parameters, a filter and an order are in the address, which gives the same page again', async () => {
  await visit('/reports/pupils');
  await page.getByLabel('form').fill('3');
  await page.keyboard.press('Enter');
  await shows(firstCells).toHaveLength(10);
  await click('button', 'Filter');
  await page.getByLabel('Column').selectOption('Name');
  await page.getByLabel('Value').fill('pupil 2');
  await page.keyboard.press('Enter');
  await page.locator('.grid thead a').nth(1).click();
  const expected = (
    await db.rows("SELECT name FROM pupil WHERE form_id = 3 AND name LIKE 'Pupil 2%' ORDER BY 1")
  ).flat();
  const names = '.grid tbody td:nth-child(2)';
  await shows(names).toEqual(expected);
  expect(addressOf()).toBe('/reports/pupils?p.form=3&has.name=pupil+2&sort=name');
  await visit(addressOf());
  expect([await textsOf(names), await page.locator('.params input').inputValue()]).toEqual([expected, '3']);

  await click('button', 'Download');
  const [file] = await Promise.all([page.waitForEvent('download'), click('button', 'CSV .csv')]);
  expect(file.suggestedFilename()).toBe('pupils-filtered.csv');
  expect(readFileSync(await file.path(), 'utf8').match(/Pupil \d+/g)).toEqual(expected);
});

test('a document has its groups, totals and chart, its SQL and its lineage', async () => {
  await visit('/reports/lists');
  expect(await textsOf('.group')).toEqual(['Form: 1', 'Form: 2', 'Form: 3']);
  expect(await textsOf('.grand .number')).toEqual((await db.rows('SELECT sum(merits) FROM pupil'))[0]);
  await click('link', 'sizes');
  await page.locator('.chart svg').waitFor();
  expect(await page.locator('.chart rect title').count()).toBe(3);
  await click('link', 'SQL and plan');
  await shows('.code').toContainEqual(expect.stringContaining('GROUP BY'));
  await click('link', 'Lineage');
  await shows('.card.table .row').toEqual(['form_id', '(its rows)']);
  await page.locator('.card h3 a').click();
  await page.locator('.tabs').getByText('Reports').click();
  await shows('tbody th a').toEqual(['lists', 'pupils', 'sizes']);
});

test('names and values stay text', async () => {
  await visit('/tables?q=<i');
  await page.locator('tbody th a').click();
  await shows('.value').toContain(markup);
  await click('link', 'Rows');
  await shows(firstCells).toEqual([markup]);
  expect([await textsOf('h1'), await page.locator('main :is(img, b, i)').count()]).toEqual([['<b>a/b?'], 0]);
});

test('the diagram tells declared from inferred, and keeps 200 neighbours in hand', async () => {
  const forEach = (statement) => db.run(Array.from({ length: 200 }, (_, i) => statement(i)).join(';'));
  await visit('/diagram/pupil');
  expect(await textsOf('.card h3 a')).toEqual(['mark', 'pupil', 'form']);
  expect([await page.locator('.wire').count(), await page.locator('.wire.dashed').count()]).toEqual([2, 1]);
  await forEach((i) => `CREATE TABLE t${i} (c${i} int REFERENCES form (id))`);
  onTestFinished(() => forEach((i) => `DROP TABLE t${i}`));
  await click('link', 'form');
  await shows('.stack > .button').toEqual(['Show 193 more']);
  await page.getByLabel('Filter its neighbours').fill('t177');
  await shows('.card h3 a').toEqual(['t177', 'form']);
});

test('history shows a cell as it was and is, and runs show the log and the coming times', async () => {
  await visit('/history/1');
  expect(await textsOf('del, ins')).toEqual(['Pupil 07', 'Renamed']);
  await click('link', 'Runs');
  await shows('tbody tr').toEqual([expect.stringContaining('0 2 * * *'), expect.stringMatching(/succeeded\s+nightly/)]);
});

test('the keyboard finds a column, and turns the pages', async () => {
  await visit('/reports/script?size=2');
  await page.keyboard.press(']');
  await shows(firstCells).toEqual(['1028', '1027']);
  await page.keyboard.press('/');
  await page.getByRole('combobox', { name: 'Search' }).fill('merits');
  await shows('#found a').toHaveLength(1);
  await page.keyboard.press('Enter');
  await shows('tr.lit th').toEqual([expect.stringContaining('merits')]);
});

test("light or dark is the system's, unless it is switched", async () => {
  const isDark = () => page.evaluate(() => Number(/\d+/.exec(getComputedStyle(document.body).backgroundColor)) < 100);
  expect(await isDark()).toBe(false);
  await page.emulateMedia({ colorScheme: 'dark' });
  expect(await isDark()).toBe(true);
  await click('button', 'Light or dark');
  await visit('/reports');
  expect(await isDark()).toBe(false);
});

test('no rows are said to be none, and a lost database can be tried again', async () => {
  await visit('/reports/pupils?p.form=9');
  expect(await textsOf('.empty h2')).toEqual(['No rows']);
  renameSync(db.path, `${db.path}.away`);
  await click('link', 'nightly');
  await shows('[role=alert]')
    .toEqual([expect.stringContaining(db.name)])
    .finally(() => renameSync(`${db.path}.away`, db.path));
  await click('button', 'Try again');
  await shows(firstCells).toEqual(['1', '2', '3']);
});

test('a saved view refreshes the page, and its error shows with file and line', async () => {
  const save = (text) => writeFileSync(join(studio.folder, 'views/school.ts'), text);
  await visit('/reports/nightly');
  save(`${views}missing();`);
  await shows('.place').toEqual([expect.stringContaining('views/school.ts:7')]);
  save(views.replace('id: col.int(), code: col.text()', 'code: col.text(), id: col.int()'));
  await shows(firstCells).toEqual(['7A', '7B', '8A']);
});

test('a slow query can be cancelled, and leaving its page cancels it', async () => {
  needsServer();
  const server = await scratchDatabase(engines[0]);
  onTestFinished(() => server.drop());
  await makeSchool(server);
  const { file, running } = slowReport(server);
  const own = await openStudio(schoolProject(server.url, { 'reports/slow.ts': file }));
  onTestFinished(() => own.close());
  await page.goto(`${own.origin}/reports/slow?token=${own.token}`);
  await vi.waitUntil(running, 30_000);
  await click('button', 'Cancel');
  await expect.poll(running, { timeout: 30_000 }).toBe(0);
  await click('button', 'Try again');
  await vi.waitUntil(running, 30_000);
  await click('link', 'Runs');
  await expect.poll(running, { timeout: 30_000 }).toBe(0);
  await own.close();
  await shows('[role=alert]').toContainEqual(expect.stringContaining('The studio does not answer.'));
});
