import { and, col, concat, count, from, scalar, stringAgg, sum, table, when } from 'readview';
import { describe, expect, it } from 'vitest';
import { engines } from '../support/databases.js';
import { hasSamples, sampleDatabase } from '../support/samples.js';
import { useDatabase } from './support.js';

/** `NAME_id` columns refer to the table NAME, and the table's own is its key. */
const tables = {};
function declare(name, others, links = []) {
  const ids = [name, ...links].filter((own) => !own.includes('_'));
  const columns = { ...Object.fromEntries(ids.map((own) => [`${own}Id`, col.int(`${own}_id`)])), ...others };
  const references = Object.fromEntries(
    links.map((to) => [to, { to: () => tables[to], on: { [`${to}Id`]: `${to}Id` } }]),
  );
  tables[name] = table(name, columns, { references });
  return tables[name];
}
const person = { first: col.text('first_name'), last: col.text('last_name') };
const maybe = (name) => col.text(name).nullable();
const country = declare('country', { country: col.text() });
const city = declare('city', { city: col.text() }, ['country']);
const address = declare('address', { address: col.text(), zip: maybe('postal_code'), phone: col.text() }, ['city']);
const store = declare('store', { managerId: col.int('manager_staff_id') }, ['address']);
const staff = declare('staff', { ...person, storeId: col.int('store_id') }, ['address']);
const actor = declare('actor', person);
const category = declare('category', { name: col.text() });
const film = declare('film', {
  title: col.text(),
  description: maybe(),
  price: col.decimal('rental_rate'),
  length: col.int().nullable(),
  rating: maybe(),
});
const filmActor = declare('film_actor', {}, ['film', 'actor']);
const filmCategory = declare('film_category', {}, ['film', 'category']);
const inventory = declare('inventory', {}, ['film', 'store']);
const rental = declare('rental', {}, ['inventory']);
const payment = declare('payment', { amount: col.decimal() }, ['rental']);

const fullName = ({ first, last }) => concat(first, ' ', last);
const capitalised = (name) => concat(name.left(1).upper(), name.substring(2).lower());
const located = (joined) => joined.join({ address }).join({ city }).join({ country });
const contact = ({ address, city, country }) => ({
  address: address.address,
  zip: address.zip,
  phone: address.phone,
  city: city.city,
  country: country.country,
});
const rentals = from({ payment }).join({ rental }).join({ inventory });
const filmList = (nameOf) =>
  from({ category })
    .join({ filmCategory })
    .join({ film })
    .join({ filmActor })
    .join({ actor })
    .groupBy(({ film: { filmId, title, description, ...rest }, category }) => ({
      filmId,
      title,
      description,
      category: category.name,
      ...rest,
    }))
    .aggregate(({ actor }) => ({ actors: stringAgg(nameOf(actor)) }));

function sakilaViews(engine) {
  const active = col.bool(engine === 'postgres' ? 'activebool' : 'active');
  const customer = declare('customer', { ...person, active, storeId: col.int('store_id') }, ['address']);
  const titles = ({ actorId, categoryId }) =>
    from({ film })
      .join({ filmCategory })
      .join({ filmActor })
      .where(({ filmCategory, filmActor }) =>
        and(filmCategory.categoryId.eq(categoryId), filmActor.actorId.eq(actorId)),
      )
      .aggregate(({ film }) => ({ titles: stringAgg(film.title) }));
  return {
    customer_list: located(from({ customer })).select(({ customer: c, ...rest }) => ({
      id: c.customerId,
      name: fullName(c),
      ...contact(rest),
      notes: when(c.active, 'active').otherwise(''),
      store: c.storeId,
    })),
    staff_list: located(from({ staff })).select(({ staff: s, ...rest }) => ({
      id: s.staffId,
      name: fullName(s),
      ...contact(rest),
      store: s.storeId,
    })),
    film_list: filmList(fullName),
    nicer_but_slower_film_list: filmList(({ first, last }) =>
      concat(capitalised(first), engine === 'mysql' ? ' ' : '', capitalised(last)),
    ),
    sales_by_store: located(rentals.join({ store }))
      .join({ manager: staff }, ({ store, manager }) => store.managerId.eq(manager.staffId))
      .groupBy(({ city, country, manager }) => ({
        store: concat(city.city, ',', country.country),
        manager: fullName(manager),
      }))
      .aggregate(({ payment }) => ({ total: sum(payment.amount) })),
    sales_by_film_category: rentals
      .join({ film })
      .join({ filmCategory })
      .join({ category })
      .groupBy(({ category }) => ({ category: category.name }))
      .aggregate(({ payment }) => ({ total: sum(payment.amount) })),
    actor_info: from({ actor })
      .leftJoin({ filmActor })
      .leftJoin({ filmCategory }, { using: ['filmId'] })
      .leftJoin({ category })
      .select(({ actor, category }) => ({ ...actor, ...category }))
      .distinct()
      .groupBy(({ actorId, first, last }) => ({ actorId, first, last }))
      .aggregate((r) => ({
        films: stringAgg(concat(r.name, ': ', scalar(titles(r))), {
          separator: engine === 'mysql' ? '; ' : ', ',
          orderBy: r.name,
        }),
      })),
  };
}

// Most of these views join names in no set order, so the names in a last column are compared as a set.
const comparable = (rows) =>
  rows
    .map((row) => row.map((value) => (value === null ? null : String(value))))
    .map((row) =>
      JSON.stringify([
        ...row.slice(0, -1),
        row
          .at(-1)
          ?.split(/[,;:] /)
          .sort(),
      ]),
    )
    .sort();

describe.skipIf(!hasSamples).each(engines)("Sakila's views on %s", (engine) => {
  const test = useDatabase(
    engine,
    { mysql: `set group_concat_max_len = 100000; analyze table ${Object.keys(tables)}, customer`, postgres: 'analyze' },
    () => sampleDatabase(engine, 'sakila'),
  );

  it.each(Object.entries(sakilaViews(engine)))('%s', async (name, rows) => {
    const wanted = await test.scratch.rows(`select * from ${name}`);
    expect(wanted.length).toBeGreaterThan(0);
    expect(comparable(await test.rows(rows, { unordered: true }))).toEqual(comparable(wanted));
  });
});

const empNo = col.int('emp_no');
const until = col.date('to_date').nullIf('9999-01-01');
const Employee = table(
  'employee',
  { empNo, name: col.text('last_name'), hired: col.date('hire_date') },
  { key: ['empNo'] },
);
const Department = table('department', { deptNo: col.text('dept_no'), name: col.text('dept_name') });
const Posting = table('dept_emp', { empNo, deptNo: col.text('dept_no'), until });
const Salary = table('salary', { empNo, amount: col.int(), until });
const current = (rows) => rows.where((r) => r.until.isNull());

const hires = Employee.groupBy((e) => ({ year: e.hired.part('year') }))
  .aggregate(() => ({ hires: count() }))
  .orderBy((y) => y.year);
const bestPaid = from({ e: Employee })
  .join({ p: current(Posting) }, { using: ['empNo'] })
  .join({ d: Department.where((d) => d.name.eq('Development')) }, { using: ['deptNo'] })
  .join({ s: current(Salary) }, { using: ['empNo'] })
  .select(({ e, s }) => ({ empNo: e.empNo, name: e.name, amount: s.amount }))
  .orderBy((r) => [r.amount.desc(), r.empNo])
  .limit(10);

describe.skipIf(!hasSamples)('the employees sample', () => {
  const tests = engines.map((engine) => [
    engine,
    useDatabase(engine, undefined, () => sampleDatabase(engine, 'employees')),
  ]);

  it.each(tests)('gives hires per year on %s', (_, test) =>
    test.expectSql(hires, 'select extract(year from hire_date) y, count(*) from employee group by y order by y'),
  );

  it.each(tests)('gives the ten best-paid current staff in Development on %s', (_, test) =>
    test.expectSql(
      bestPaid,
      `select e.emp_no, e.last_name, s.amount from employee e
         join dept_emp p on p.emp_no = e.emp_no and p.to_date = '9999-01-01'
         join department d on d.dept_no = p.dept_no and d.dept_name = 'Development'
         join salary s on s.emp_no = e.emp_no and s.to_date = '9999-01-01'
        order by s.amount desc, e.emp_no limit 10`,
    ),
  );

  it.runIf(tests.length === 2)('gives the same rows on MySQL and PostgreSQL', async () => {
    for (const rows of [hires, bestPaid]) expect(await tests[0][1].rows(rows)).toEqual(await tests[1][1].rows(rows));
  });
});
