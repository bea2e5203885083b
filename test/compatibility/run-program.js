// Runs ./program, which was written against 0.1.0 and must stay as it is, with any release.
import { cpSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { outputOf, projectRoot } from '../../scripts/shell.js';
import { report, tempProject } from '../support/command.js';
import { httpServer, smtpServer } from '../targets/servers.js';

export const schoolSql = (engine) => `
  create table student (student_id int primary key, name varchar(20) not null, born date, fee decimal(8, 2),
    mentor_id int, active char(1) not null, state char(1) not null);
  insert into student values (1, 'Ann', '2008-02-29', 120.50, null, 'Y', 'A'), (2, 'Bob', '2009-12-31', 40, 1, 'N', 'A'),
    (3, 'Cary', null, null, 2, 'n', 'W'), (4, 'Zoé', '2010-01-31', 99.99, null, 'Y', 'W');
  create table school (code char(2) primary key, town varchar(20) not null);
  insert into school values ('01', 'Laval'), ('02', 'Hull'), ('03', 'Alma');
  create table choice (student_id int not null, place int not null, school char(2) not null, mark int not null,
    primary key (student_id, place));
  insert into choice values (1, 1, '01', 80), (1, 2, '02', 65), (2, 1, '01', 70), (4, 1, '02', 90), (4, 2, '03', 55);
  create table oddity (big bigint, ratio double precision, yes boolean, signed ${engine === 'mysql' ? 'datetime' : 'timestamp'},
    seen bigint, opens time, extra json, photo ${engine === 'mysql' ? 'blob' : 'bytea'}, phone varchar(9), joined varchar(10), town varchar(9));
  insert into oddity values (9007199254740993, 0.25, true, '2024-07-01 10:00:00', 1700000000, '08:30:00', '{"a": [1]}', 'hi',
    'N/A', '31/01/2024', 'Hull')`;

function programWith(release) {
  const cwd = tempProject({ 'fees.sql': "select '=' as sign, sum(fee) as fees from student;" }, release);
  cpSync(join(projectRoot, 'test/compatibility/program'), cwd, { recursive: true });
  for (const name of ['knex', 'luxon']) {
    symlinkSync(join(release, 'node_modules', name), join(cwd, 'node_modules', name), 'junction');
  }
  return cwd;
}

/** What main.ts prints, and what its mail server and its webhook get. */
export async function runLibrary(release, db, onEnd) {
  const [cwd, smtp, http] = [programWith(release), await smtpServer({}, onEnd), await httpServer(undefined, onEnd)];
  const env = { ...process.env, SCHOOL_URL: db.url, MAIL_URL: smtp.url, HOOK_URL: http.url };
  const jiti = join(projectRoot, 'node_modules/jiti/lib/jiti-cli.mjs');
  const printed = JSON.parse(await outputOf(process.execPath, [jiti, 'main.ts'], { cwd, env }));
  const mails = smtp.mails.map(({ recipients, from, replyTo, subject, attachments }) => ({
    addresses: [from.address, replyTo[0].address, ...recipients],
    subject,
    files: attachments.map(({ filename, content }) => [filename, Buffer.from(content).toString()]),
  }));
  const requests = http.requests.map(({ method, headers, body }) => {
    const { id, runId, ...rest } = JSON.parse(body || '{}');
    return {
      method,
      from: headers['x-from'],
      signed: 'webhook-signature' in headers,
      named: Boolean(id && runId),
      ...rest,
    };
  });
  return JSON.parse(JSON.stringify({ ...printed, mails, requests }));
}

const holds = (pattern) => (text) => pattern.test(text);
const file = (path) => (_, cwd) => readFileSync(join(cwd, path), 'utf8');
const fields =
  (...names) =>
  (text) =>
    JSON.parse(text).map((row) => names.map((name) => row[name]));

/** Each is a command line, and what is kept of its output if not all. Some are SQL that changes the source. */
const steps = [
  ['list --json', JSON.parse],
  ['export query -p name=searchByName -f json --no-rewrite --timeout 1m -q'],
  ['export pupils -p ids=1,2 -p ids=4 -p Active=yes --param since=20090101 --zone UTC -f table --width 200'],
  ['export finance/fees --excel --no-bom --delimiter tab --line-end lf --null-text - --decimal-comma --encoding utf-8'],
  ['export --table choice --db later --key student_id,place --to warehouse --into choices --mode append --run-id one'],
  [
    'export --sql-file fees.sql --sql-encoding utf-8 --no-escape-formulas --title Fees -o out/fees.tsv',
    file('out/fees.tsv'),
  ],
  ['export pupils -p until=nine'],
  ['export --sql TRUNCATE'],
  ['sql pupils --dialect mysql5.7 -p name=A', holds(/^SELECT[\s\S]*`student`/)],
  ['explain finance/fees --analyze', holds(/SELECT/)],
  ['check pupils finance/fees --keys --habits --json', (text) => typeof JSON.parse(text)],
  ['introspect stu* sch* --exclude school -o -', (text) => text.match(/export const \w+|\w+: col\.\w+/g)],
  ['snapshot pupils --at 2024-03-01 --allow-shrink'],
  ['run pupils --due 2024-03-01 --log json', file('out/pupils-2024-03-01-all.csv')],
  "delete from student where student_id = 3; update student set fee = 41 where student_id = 2; insert into student values (5, 'Eve', null, 1, null, 'Y', 'A')",
  ['changes pupils --live --only added,removed'],
  ['run pupils --due 2024-03-02 --quiet', file('out/changes-2024-03-02.jsonl')],
  ['changes pupils --since 2024-03-01 --until now --store sqlite:store.sqlite'],
  ['export pupils --as-of 2024-03-01 -f jsonl'],
  ['history prune pupils --keep 1 --dry-run'],
  ['history move pupils --from school --to later'],
  ['history list --all', (text) => text.match(/\b(pupils|later|school)\b/g)],
  ['schedule pupils --next 2', (text) => text.match(/06:00/g)],
  [
    'runs pupils --status succeeded --since 2024-01-01 --limit 5 -f json',
    fields('report', 'scheduled_for', 'status', 'attempts', 'rows', 'error'),
  ],
];

const exitCodes = { 'export pupils -p until=nine': 2, 'export --sql TRUNCATE': 1 };

/** The output of each command line. It changes the rows of `db`. */
export async function runCommands(release, db) {
  const cwd = programWith(release);
  const env = { SCHOOL_URL: db.url };
  const results = {};
  for (const step of steps) {
    if (typeof step === 'string') await db.run(step);
    else {
      const [line, keep = String] = step;
      const { code, stdout, stderr } = await report(line.split(' '), { cwd, env, release });
      if (code !== (exitCodes[line] ?? 0)) throw new Error(`report ${line} ended with ${code}.\n${stderr}`);
      results[line] = keep(stdout, cwd);
    }
  }
  return JSON.parse(JSON.stringify(results));
}
