// A small school whose pupils have forms and tutors, and the ways to run reports on it.
import { col, report, runReport, table } from 'readview';
import { onTestFinished } from 'vitest';
import { scratchStore } from '../history/support.js';
import { tempFolder } from '../support/command.js';
import { smtpReply, smtpServer } from '../targets/servers.js';
import { ownDatabase } from './support.js';

const text = () => col.text().nullable();
export const Pupil = table('pupil', { id: col.int(), name: text(), form: text(), tutor: text() }, { key: ['id'] });

/** `refusing` maps addresses to the reply that the mail server gives them. */
export async function school({ store: kind = 'sqlite' } = {}) {
  const [db, store, refusing] = [await ownDatabase('sqlite'), await scratchStore(kind), {}];
  onTestFinished(() => store.drop());
  await db.run(`create table pupil (id int primary key, name text, form text, tutor text);
    insert into pupil values (1, 'Al', '7A', 'a@example.org'), (2, 'Bo', '7A', 'a@example.org'),
      (3, 'Cy', '7B', 'b@example.org'), (4, 'Di', '7C', 'c@example.org')`);
  const onRcptTo = ({ address }, _, done) => done(refusing[address] ? smtpReply(refusing[address]) : null);
  const smtp = await smtpServer({ onRcptTo });
  const folder = tempFolder({ 'readview.config.js': `export default { mail: '${smtp.url}' };` });
  const events = [];
  return {
    db,
    store,
    folder,
    refusing,
    smtp,
    run(deliver, fields = {}, options = {}) {
      events.length = 0;
      const definition = report({ id: 'pupils', rows: Pupil.orderBy((p) => p.id), deliver, ...fields });
      const onEvent = (event) => events.push(event);
      return runReport(definition, { db: db.url, store: store.url, project: folder, onEvent, ...options });
    },
    said: (name) => events.filter(({ event }) => event === name).map(({ message }) => message),
    /** The mail since the last call: for each, its recipients without their domain, and the first `cells` of its rows. */
    post: (cells = 2) =>
      smtp.mails.splice(0).map(({ recipients, attachments: [{ content }] }) => {
        const rows = Buffer.from(content).toString().trim().split('\n').slice(1);
        const names = recipients.map((address) => address.split('@')[0]);
        return `${names.join('+')}: ${rows.map((row) => row.split(',').slice(0, cells).join(' ')).join(', ')}`;
      }),
  };
}
