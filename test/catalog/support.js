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
