// The project and the rows that the stores in test/fixtures were recorded from. They must stay as they are.
import { tempProject } from '../support/command.js';

/** Its ids take each way in which a key is stored: digits, escapes, and the digest of a long one. */
export const longId = 'é'.repeat(50);

export const firstDay = `create table pupil (id varchar(60) not null, term int not null, name varchar(20), fee decimal(22, 2), born date);
  insert into pupil values ('007', 1, 'Zoé "Z"', 12345678901234567890.12, '2010-02-28'), ('a b!', 1, '', null, null),
    ('gone', 1, 'Bob', 5, null), ('${longId}', -2, null, null, null)`;

export const secondDay = `delete from pupil where id = 'gone'; update pupil set fee = 7.5 where id = 'a b!';
  insert into pupil values ('new', 2, 'Di', null, '2011-12-31')`;

/** Its source is `SCHOOL_URL`. */
export const fixtureProject = () =>
  tempProject({
    'readview.config.ts': "export default { databases: { school: process.env.SCHOOL_URL }, default: 'school' };",
    'reports/pupils.ts': `import { col, param, report, table, toHistory } from 'readview';
      const pupil = table('pupil', {
        id: col.text(), term: col.int(), name: col.text().nullable(), fee: col.decimal().nullable(), born: col.date().nullable(),
      });
      export default report({
        params: { until: param.int().default(9) },
        rows: ({ until }) => pupil.where((p) => p.term.lte(until)),
        key: ['id', 'term'],
        deliver: [toHistory()],
      });`,
  });
