// A small shop, with nulls, duplicates, two references to one table, a link table and a tree.
import { col, table } from 'readview';

export const shop = `
  create table address (id int primary key, city varchar(20) not null);
  create table customer (id int primary key, name varchar(20) not null, home_id int, billing_id int, sponsor_id int);
  create table sale (id int primary key, customer_id int, sold date not null, amount decimal(8,2));
  create table category (id int primary key, parent_id int, name varchar(20) not null);
  create table interest (customer_id int not null, category_id int not null, primary key (customer_id, category_id));
  create table wish (k int, note varchar(5));
  create table gift (k int, note varchar(5));
  insert into address values (1, 'Laval'), (2, 'Quebec'), (3, 'Sorel');
  insert into customer values (1, 'alder', 1, 2, null), (2, 'birch', 1, 1, 1), (3, 'cedar', null, 2, 1), (4, 'elm', 2, null, 3);
  insert into sale values (1, 1, '2024-01-05', 10.50), (2, 1, '2024-01-06', 20.25), (3, 1, '2024-02-10', 20.25),
    (4, 2, '2024-01-05', 5.00), (5, 2, '2024-03-01', null), (6, 3, '2024-02-29', 99.99), (7, null, '2024-03-02', 1.00);
  insert into category values (1, null, 'all'), (2, 1, 'tools'), (3, 1, 'seeds'), (4, 2, 'saws'), (5, 4, 'bow saws'), (6, null, 'other');
  insert into interest values (1, 2), (1, 3), (2, 3);
  insert into wish values (1, 'w1'), (1, 'w1'), (2, 'w2'), (null, 'w0');
  insert into gift values (1, 'g1'), (3, 'g3'), (3, 'g3'), (null, 'g0');
`;

const id = col.int();
const link = (name) => col.int(name).nullable();

export const Address = table('address', { id, city: col.text() }, { key: ['id'] });
export const Customer = table(
  'customer',
  { id, name: col.text(), homeId: link('home_id'), billingId: link('billing_id'), sponsorId: link('sponsor_id') },
  {
    key: ['id'],
    references: {
      home: { to: () => Address, on: { homeId: 'id' } },
      billing: { to: () => Address, on: { billingId: 'id' } },
      sponsor: { to: () => Customer, on: { sponsorId: 'id' } },
    },
  },
);
export const Sale = table(
  'sale',
  { id, customerId: link('customer_id'), sold: col.date(), amount: col.decimal().nullable() },
  { key: ['id'], references: { customer: { to: () => Customer, on: { customerId: 'id' } } } },
);
export const Category = table('category', { id, parentId: link('parent_id'), name: col.text() }, { key: ['id'] });
export const Interest = table(
  'interest',
  { customerId: col.int('customer_id'), categoryId: col.int('category_id') },
  {
    references: {
      customer: { to: () => Customer, on: { customerId: 'id' } },
      category: { to: () => Category, on: { categoryId: 'id' } },
    },
  },
);
export const [Wish, Gift] = ['wish', 'gift'].map((name) => table(name, { k: link('k'), note: col.text() }));
