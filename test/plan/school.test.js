import { count, exists, from, unionAll, values } from 'readview';
import { describe, expect, it } from 'vitest';
import { createSchool, enrolmentsSql } from '../../demo/school.js';
import classSizes from '../../reports/class-sizes.js';
import largeSchools from '../../reports/large-schools.js';
import latestEnrolments from '../../reports/latest-enrolments.js';
import { sessionOf } from '../../src/read/database.js';
import { explainSelectable } from '../../src/read/explain.js';
import { measuresInTree } from '../../src/source/mysql/explain.js';
import { Enrolment } from '../../views/enrolment.js';
import { useDatabase } from '../query/support.js';
import { report } from '../support/command.js';
import { engines } from '../support/databases.js';

const students = 1500;
const byKey = (e) => [e.idNumber, e.semester];

describe.each(engines)('the school on %s', (engine) => {
  let ids;
  const test = useDatabase(engine, async (scratch) => {
    await createSchool(scratch, { students });
    // A copy, so that the hand-written SQL below need not repeat the union.
    await scratch.run(
      `create table admitted as ${enrolmentsSql(engine)}; create index admitted_id on admitted (id_number)`,
    );
    ids = (await scratch.rows('select distinct id_number from admitted order by id_number desc limit 3')).flat();
  });

  describe('reports', () => {
    it('a correlated subquery', async () => {
      const sizes = classSizes.rows({}).where((e) => e.idNumber.in(ids));
      await test.expectSql(
        sizes,
        `select e.*, (select count(*) from admitted o where o.program = e.program) from admitted e where id_number in ('${ids.join("','")}')`,
      );
      const found = await test.db.all(
        classSizes
          .rows({})
          .select((e) => ({ program: e.program, n: e.classSize }))
          .distinct()
          .orderBy((p) => p.program),
      );
      expect(found.map(({ program, n }) => [program, String(n)])).toEqual(
        await test.scratch.rows('select program, count(*) from admitted group by program order by program'),
      );
    });

    it('a window', () =>
      test.expectSql(
        latestEnrolments.rows({}),
        'select * from admitted e where semester = (select max(semester) from admitted o where o.id_number = e.id_number)',
      ));

    it('a grouped union', () =>
      test.expectSql(
        largeSchools.rows({ least: 100 }),
        'select school, count(*) n from admitted group by school having count(*) >= 100 order by n desc, school limit 10',
      ));
  });

  describe('the planner', () => {
    const wanted = () => values(ids.map((idNumber) => ({ idNumber })));
    const chosen = (e) => e.idNumber.eq(ids[0]);
    const joined = (method) =>
      from({ w: wanted() })
        [method]({ e: Enrolment }, { using: ['idNumber'] })
        .select(({ e }) => e);

    it.each([
      ['a filter on the key', () => Enrolment.where(chosen)],
      ['a join from a few rows', () => joined('join')],
      ['a left join from a few rows', () => joined('leftJoin')],
      ['in() a few rows', () => Enrolment.where((e) => e.idNumber.in(wanted()))],
      [
        'exists() from a few rows',
        () => wanted().where((w) => exists(Enrolment.where((e) => e.idNumber.eq(w.idNumber)))),
      ],
      [
        'a view used twice',
        () =>
          from({ a: Enrolment })
            .join({ b: Enrolment }, { using: ['idNumber'] })
            .where(({ a }) => chosen(a))
            .select(({ b }) => b),
      ],
      ['the latest row of one student', () => latestEnrolments.rows({}).where(chosen)],
    ])('reads no table whole for %s', async (_, make) => {
      expect((await test.rows(make(), { unordered: true })).length).toBeGreaterThan(0);
      const session = await sessionOf(test.db);
      const { steps } = await explainSelectable(session, make(), { rewrite: true, analyze: false }).finally(() =>
        session.close(),
      );
      const stored = steps.filter(({ table }) => /^(student|choice)_/.test(table));
      expect(stored.length).toBeGreaterThanOrEqual(6);
      expect(stored.filter(({ reach }) => reach === 'whole')).toEqual([]);
    });

    it('asks each branch for no more rows than a page needs', async () => {
      const page = Enrolment.orderBy(byKey).offset(5).limit(10);
      await test.expectSql(page, 'select * from admitted order by id_number, semester limit 10 offset 5');
      // The first branch has two choices to pick from, so each of its rows may have a duplicate.
      expect((await test.db.sql(page)).match(/LIMIT \d+/g)).toEqual(['LIMIT 30', 'LIMIT 15', 'LIMIT 15', 'LIMIT 10']);
      expect(await test.unplanned.sql(page)).not.toContain('LIMIT 15');
    });

    it('leaves a join alone where the other side is large', async () => {
      const pairs = from({ a: Enrolment })
        .join({ b: Enrolment }, { using: ['idNumber'] })
        .aggregate(() => ({ n: count() }));
      expect(await test.db.sql(pairs)).not.toMatch(/ IN \(/);
    });

    it('drops the branch that a tag rules out', async () => {
      const tagged = unionAll({ all: Enrolment, none: Enrolment.limit(0) }, { tag: 'part' });
      expect(await test.db.sql(tagged.where((e) => e.part.eq('all')))).not.toContain('LIMIT');
    });

    it('writes one SELECT for each branch of the view, with the names of its declaration', async () => {
      const sql = await test.db.sql(Enrolment.where((e) => e.school.eq('01')));
      expect(sql.match(/SELECT/g)).toHaveLength(3);
      expect(sql.match(/AS .choice.\s+ON .student.\./g)).toHaveLength(3);
    });
  });

  describe('report explain', () => {
    const explain = async (...args) => {
      const { code, stdout, stderr } = await report(['explain', ...args, '--db', test.scratch.url]);
      expect([code, stderr]).toEqual([0, '']);
      return stdout;
    };

    it('shows the tree, the rewrites, the SQL and the plan, and gives an index that the server takes', async () => {
      const text = await explain('enrolments', '-p', 'school=01');
      expect(text).toMatch(
        /^View\n.*where school = '01'.*union.*join on student_tmp.idNumber = choice_tmp.idNumber.*table student_tmp.*\nRewrites\n {2}filter into branches.*\nSQL\n {2}SELECT.*\nPlan\n/s,
      );
      expect(text).toMatch(/choice_year +(whole table|lookup in \S+) +\d+\n/);
      const [index] = /CREATE INDEX .*;/.exec(text);
      expect(index).toMatch(/ON .(student|choice)_\w+. \(.*(school|condition)/);
      await test.scratch.run(index);
      expect(await explain('enrolments', '-p', 'school=01')).not.toContain(index);
    });

    it('adds real rows and times', async () => {
      const text = await explain('--table', 'student_year', '--analyze');
      expect(text).toMatch(
        test.old ? /took \d+ ms and gave 1,500 rows/ : /student_year +whole table +\d+ +1500 +\d+\.\d\n/,
      );
    });

    it('never runs a statement that is no query', async () => {
      const { code } = await report([
        'explain',
        '--analyze',
        '--sql',
        'delete from admitted',
        '--db',
        test.scratch.url,
      ]);
      expect(code).not.toBe(0);
      expect(await test.scratch.rows('select 1 from admitted limit 1')).toHaveLength(1);
    });
  });
});

it("reads each table's rows and time from MySQL 8's tree", () => {
  const tree = `-> Nested loop inner join  (cost=4.95 rows=9) (actual time=0.153..0.2 rows=9 loops=1)
    -> Table scan on student  (cost=0.85 rows=6) (actual time=0.03..0.5 rows=6 loops=1)
    -> Single-row index lookup on choice using PRIMARY (id=student.id)  (cost=0.25 rows=1) (actual time=0.01..0.25 rows=1.5 loops=6)`;
  expect(Object.fromEntries(measuresInTree(tree))).toEqual({
    student: { rows: 6, milliseconds: 0.5 },
    choice: { rows: 9, milliseconds: 1.5 },
  });
});
