import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { chooseDatabase, withSession } from '../../src/project/databases.js';
import { readSelectable } from '../../src/read/read.js';
import { introspect } from '../../src/schema/introspect/introspect.js';
import { projectRoot, tempProject } from '../support/command.js';
import { scratchName } from '../support/databases.js';

/** An account that holds only the given grants, each written with `%` for its name. */
export async function guestOf(db, grants) {
  const name = scratchName();
  // An anonymous account for localhost, which some installations have, would shadow one for any host.
  const account = db.engine === 'mysql' ? `${name}@'%', ${name}@localhost` : name;
  const password = 'p@ss/#1 $x';
  await db.run(
    db.engine === 'mysql'
      ? `CREATE USER ${name}@'%' IDENTIFIED BY '${password}', ${name}@localhost IDENTIFIED BY '${password}'`
      : `CREATE ROLE ${name} LOGIN PASSWORD '${password}'`,
  );
  const run = (sql) => db.run(sql.replaceAll('%', account));
  await run(grants);
  const url = new URL(db.url);
  url.username = name;
  url.password = encodeURIComponent(password);
  const drop = () => run(db.engine === 'mysql' ? 'DROP USER %' : 'DROP OWNED BY %; DROP ROLE %');
  return { url: url.href, password, run, drop };
}

export const selectAll = (db) =>
  db.engine === 'mysql' ? `GRANT SELECT ON ${db.name}.* TO %` : 'GRANT SELECT ON ALL TABLES IN SCHEMA public TO %';

/** What the compiler has against the TypeScript project in `folder`. */
export function typeErrors(folder, ...flags) {
  const compiler = join(projectRoot, 'node_modules/typescript/bin/tsc');
  const { stdout, stderr, status } = spawnSync(process.execPath, [compiler, ...flags], { cwd: folder });
  return status === 0 ? '' : `${status}: ${stdout}${stderr}`;
}

const strictly = ['--noEmit', '--strict', '--skipLibCheck', '--module', 'preserve', '--target', 'es2022'];

/** Introspects a database, and gives the text, the module's exports, and a way to compile it beside other files. */
export async function declarationsOf(url, selection) {
  const result = await inSession(url, (session) => introspect(session, selection));
  const folder = tempProject({ 'tables.ts': result.text });
  return {
    ...result,
    exports: await import(join(folder, 'tables.ts')),
    typeErrors(usage = '') {
      writeFileSync(join(folder, 'usage.ts'), usage);
      return typeErrors(folder, ...strictly, 'tables.ts', 'usage.ts');
    },
  };
}

export const inSession = (url, work) => withSession(chooseDatabase({}, url), {}, work);

/** A selectable's rows in their text form, as an export gets them. */
export async function cellsOf(session, selectable) {
  const rows = [];
  for await (const batch of (await readSelectable(session, selectable)).batches()) rows.push(...batch);
  return rows;
}
