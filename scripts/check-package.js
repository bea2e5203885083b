// npm run check:package: meets the project as its users do. It clones it, starts it, packs it, installs it in empty
// projects and exports from them. All of it happens in temporary folders, with real installs.
import assert from 'node:assert/strict';
import { cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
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
  (cwd) =>
  (program, ...args) =>
    outputOf(program, args, { cwd, env, timeout: 600_000 });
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

  await check('installs both commands, and no embedded server', async () => {
    await run('npm', 'install', '--no-audit', '--no-fund', spec, '@types/node@20');
    assert.match(await run('npx', '--no', 'readview', 'list'), /enrolments/);
    assert.ok(!existsSync(join(folder, 'node_modules/@electric-sql')));
  });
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
