// npm run check:package: meets the project as its users do. It clones it, starts it, packs it, installs it in empty
// projects and exports from them. All of it happens in temporary folders, with real installs.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, existsSync, lstatSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { createInterface } from 'node:readline';
import { pathToFileURL } from 'node:url';
import { createSchool, enrolmentsSql } from '../demo/school.js';
import { tempFolder } from '../test/support/command.js';
import { scratchDatabase } from '../test/support/databases.js';
import { typeErrors } from './compilers.js';
import { discover } from './servers/discover.js';
import { outputOf, projectRoot } from './shell.js';
import { stopAll } from './suite.js';
import { followTutorial } from './tutorial.js';

// What npm tells a script about this project, and the developer's own database, must not reach the others.
const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(npm_|DATABASE_URL$)/.test(name)));
const shellIn =
  (cwd, more) =>
  (program, ...args) =>
    outputOf(program, args, { cwd, env: { ...env, ...more }, timeout: 600_000 });
const dataLines = (csv) => csv.trimEnd().split('\n').slice(1).sort();

async function step(title, work) {
  try {
    await work();
    console.log(`ok      ${title}`);
  } catch (error) {
    console.log(`FAILED  ${title}\n${error.message}\n${error.stdout ?? ''}`);
    process.exitCode = 1;
  }
}

/** A repository of the work tree as it stands, so that changes can be checked before they are committed. */
async function freshClone() {
  const folder = tempFolder();
  const listed = await shellIn(projectRoot)('git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard');
  for (const file of listed.split('\0').filter((path) => path && existsSync(join(projectRoot, path)))) {
    cpSync(join(projectRoot, file), join(folder, file));
  }
  const git = (...args) =>
    shellIn(folder)('git', '-c', 'user.name=check', '-c', 'user.email=check@example.org', ...args);
  await git('init');
  await git('add', '.');
  await git('commit', '--no-gpg-sign', '--no-verify', '-m', 'Copy the work tree');
  return folder;
}

/** The keys that the hand-written SQL gives in a week of the demo's school, made afresh on a real server. */
async function keysInWeek(server, week) {
  const db = await scratchDatabase(server.service, { on: server.url });
  try {
    await createSchool(db, { week });
    return (await db.rows(enrolmentsSql(db.engine))).map(([id, semester]) => `${id},${semester}`).sort();
  } finally {
    await db.drop();
  }
}

async function checkDemo(clone, server) {
  const run = shellIn(clone);
  await step('npm start exports from a fresh clone with no server', async () => {
    assert.match(
      await run('npm', 'start'),
      /idNumber,semester[\s\S]*enrolments\.csv[\s\S]*Try next[\s\S]*report studio\s*$/,
    );
    const all = dataLines(readFileSync(join(clone, 'out/enrolments.csv'), 'utf8'));
    const oneSchool = dataLines(await run('npx', '--no', 'report', 'export', 'enrolments', '-p', 'school=01'));
    assert.ok(oneSchool.length > 100);
    assert.deepEqual(
      oneSchool,
      all.filter((line) => line.split(',')[5] === '01'),
    );
  });
  await step('npm run demo:week names who came and who left', async () => {
    const [first, second, third] = await Promise.all([0, 1, 2].map((week) => keysInWeek(server, week)));
    const without = (keys, others) => keys.filter((key) => !others.includes(key));
    const keysOf = (change, text) =>
      [...text.matchAll(new RegExp(`^${change},(\\d+,\\d+)`, 'gm'))].map(([, key]) => key).sort();
    await run('npm', 'run', 'demo:week');
    const shown = await run('npm', 'run', 'demo:week');
    assert.deepEqual(keysOf('added', shown), without(third, second));
    assert.deepEqual(keysOf('removed', shown), without(first, third));
    assert.deepEqual(
      keysOf('added', readFileSync(join(clone, 'out/enrolled-since.csv'), 'utf8')),
      without(third, first),
    );
  });
}

const countingScript = (load) => `${load}
  const db = connect(process.argv[2]);
  db.count(table('student_year', { idNumber: col.text('id_number') })).then((n) => { console.log(String(n)); return db.close(); });`;
const loaders = {
  module: "import { col, connect, table } from 'readview';",
  commonjs: "const { col, connect, table } = require('readview');",
};

/** Variables under which every tool of a native build fails. */
function withoutCompilers() {
  const folder = tempFolder();
  for (const name of ['cc', 'c++', 'gcc', 'g++', 'clang', 'clang++', 'make', 'cmake', 'cargo', 'python', 'python3']) {
    writeFileSync(join(folder, name), '#!/bin/sh\nexit 1\n', { mode: 0o755 });
  }
  return { PATH: folder + delimiter + env.PATH };
}

const megabytesIn = (folder) =>
  readdirSync(folder, { recursive: true })
    .map((path) => lstatSync(join(folder, path)))
    .reduce((sum, file) => sum + (file.isFile() ? file.size : 0), 0) / 1e6;

async function checkStudio(cwd, db) {
  const args = ['node_modules/readview/dist/cli/main.js', 'studio', '--no-open', '--port', '0', '-q', '--db', db.url];
  const studio = spawn(process.execPath, args, { cwd, env, stdio: ['ignore', 'pipe', 'inherit'] });
  const closed = once(studio, 'close');
  try {
    const { value: address } = await createInterface(studio.stdout)[Symbol.asyncIterator]().next();
    const { origin, searchParams } = new URL(address);
    const headers = { authorization: `Bearer ${searchParams.get('token')}` };
    async function get(path) {
      const response = await fetch(origin + path, { headers });
      assert.equal(response.status, 200, path);
      return response.text();
    }
    assert.match(await get('/'), /app\.js/);
    assert.match(await get('/files/app.js'), /It includes Preact[\s\S]*MIT License/);
    assert.match(await get('/files/app.css'), /color/);
    assert.match(await get('/api/tables'), /student_year/);
  } finally {
    studio.kill();
    await closed;
  }
}

async function checkUserProject(type, origin, spec, schools) {
  const compilerOptions = { strict: true, module: 'NodeNext', target: 'ES2022', noEmit: true, types: ['node'] };
  const folder = tempFolder({
    'package.json': JSON.stringify({ name: 'user-project', private: true, type }),
    'tsconfig.json': JSON.stringify({ compilerOptions, include: ['views', 'reports'] }),
    'count.js': countingScript(loaders[type]),
  });
  for (const part of ['views', 'reports']) cpSync(join(projectRoot, part), join(folder, part), { recursive: true });
  const run = shellIn(folder);
  const report = (...args) => run('npx', '--no', 'report', ...args);
  const check = (title, work) => step(`${type} project, from ${origin}: ${title}`, work);

  await check('installs both commands with no compiler, and no embedded server', async () => {
    await shellIn(folder, withoutCompilers())('npm', 'install', '--no-audit', '--no-fund', spec, '@types/node@20');
    assert.match(await run('npx', '--no', 'readview', 'list'), /enrolments/);
    assert.ok(!existsSync(join(folder, 'node_modules/@electric-sql')));
  });
  await check('takes under 80 MB', () => {
    const size = megabytesIn(join(folder, 'node_modules'));
    assert.ok(size < 80, `It takes ${size.toFixed(1)} MB.`);
  });
  await check('prints a PDF', async () => {
    await report('export', '--sql', "SELECT 'Zoé' AS name", '--db', schools[0].url, '-o', 'name.pdf');
    assert.match(await run('pdftotext', 'name.pdf', '-'), /Zoé/);
  });
  await check('serves the studio', () => checkStudio(folder, schools[0]));
  for (const db of schools) {
    await check(`reads ${db.engine}, by the command and from code`, async () => {
      const expected = (await db.rows(enrolmentsSql(db.engine))).map((row) => row.join()).sort();
      assert.deepEqual(dataLines(await report('export', 'enrolments', '--db', db.url)), expected);
      assert.equal(
        await report('export', '--sql', 'SELECT count(*) AS n FROM student_tmp', '--db', db.url),
        'n\n100\n',
      );
      assert.equal(await run('node', 'count.js', db.url), '100\n');
    });
  }
  await check('its views type-check, and so do the declarations', async () =>
    assert.equal(await typeErrors('.', folder), ''),
  );
  await check('an error in a view shows its file and line', async () => {
    const view = join(folder, 'views/enrolment.ts');
    writeFileSync(view, `type Unused = string;\n\nnoSuchFunction();\n${readFileSync(view, 'utf8')}`);
    await assert.rejects(report('export', 'enrolments', '--db', schools[0].url), { stderr: /views.enrolment\.ts:3\b/ });
  });
}

async function checkInstalls(clone, schools) {
  const [run, packed] = [shellIn(clone), tempFolder()];
  await run('npm', 'pack', '--pack-destination', packed);
  const archive = join(packed, readdirSync(packed)[0]);
  await step('publint finds no fault', () => run('npx', '--no', '--', 'publint', '--strict', archive));
  // The package is ESM only, which Node can require since 20.19. The CommonJS project below shows it.
  await step('arethetypeswrong finds no fault', () =>
    run('npx', '--no', '--', 'attw', '--profile', 'esm-only', archive),
  );
  await step('the tarball has every file that the README links to', async () => {
    const files = (await run('tar', '-tzf', archive)).split('\n');
    const links = readFileSync(join(clone, 'README.md'), 'utf8').matchAll(/(?:\]\(|src=")([^:#)"]+)[#)"]/g);
    const missing = [...links].map(([, path]) => path).filter((path) => !files.includes(`package/${path}`));
    assert.deepEqual(missing, []);
  });
  await checkUserProject('module', 'npm pack', archive, schools);
  await checkUserProject('commonjs', 'git', `git+${pathToFileURL(clone)}`, schools);
}

const servers = await Promise.all(['mysql', 'postgres'].map(discover));
const schools = [];
try {
  for (const { service, url, reasons } of servers) {
    assert.ok(url, `No ${service} server can be had.\n${reasons?.join('\n')}`);
    schools.push(await scratchDatabase(service, { on: url }));
    await createSchool(schools.at(-1), { students: 100 });
  }
  const clone = await freshClone();
  await checkDemo(clone, servers[0]);
  await checkInstalls(clone, schools);
  await step('the tutorial ends in a mail to each tutor', () => followTutorial(clone, env));
} finally {
  await Promise.all(schools.map((db) => db.drop()));
  await stopAll(servers);
}
