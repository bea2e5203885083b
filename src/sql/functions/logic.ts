import { at } from '../../algebra/build.js';
import type { LogicFunction } from '../../algebra/tree.js';
import { storageOf } from '../../plan/storage.js';
import { isDateKind } from '../../values/kinds.js';
import type { Forms } from '../dialect.js';
import { applied, comparison, Fragment, infix } from '../fragment.js';
import { castAs } from './storage.js';

const compare = (operator: string) => (args: readonly Fragment[]) => infix('comparison', operator, args);

/** PostgreSQL's own GREATEST and LEAST skip nulls. */
const extreme = (name: string): Forms<'least'>['least'] => ({
  mysql(args, call, dialect) {
    if (!isDateKind(call.kind) || dialect.server.engine !== 'mysql') return applied(name, args);
    // MySQL 5.7 gives a date back as text of too short a type, which a later step cuts, and 2023-02-31 as null.
    const compared = storageOf(call).offCalendar ? args.map((arg) => applied('CONCAT', [arg])) : args;
    return castAs(applied(name, compared), call.kind, dialect);
  },
  postgres(args, call) {
    const open = args.filter((_, i) => call.args[i]?.op !== 'literal' || call.args[i].value === null);
    const missing = open.map((arg) => `${arg} IS NULL`).join(' OR ');
    return missing ? `CASE WHEN ${missing} THEN NULL ELSE ${applied(name, args)} END` : applied(name, args);
  },
});

export const logic: Forms<LogicFunction> = {
  eq: compare('='),
  ne: compare('<>'),
  lt: compare('<'),
  lte: compare('<='),
  gt: compare('>'),
  gte: compare('>='),
  same: {
    mysql: (args, call, dialect) => compare('<=>')(args.map((arg, i) => dialect.nullTested(arg, at(call.args, i)))),
    // PostgreSQL cannot hash a join on IS NOT DISTINCT FROM. It can on arrays, if they are of one type.
    postgres: ([a, b], { option }) =>
      option ? comparison(`ARRAY[${a.bare}] = ARRAY[${b.bare}]`) : compare('IS NOT DISTINCT FROM')([a, b]),
  },
  and: (args) => infix('and', 'AND', args),
  or: (args) => infix('or', 'OR', args),
  not([value], { args: [inner] }) {
    const nullTest = inner?.op === 'call' && inner.fn === 'isNull';
    return nullTest ? comparison(value.bare.replace(/NULL$/, 'NOT NULL')) : new Fragment(`NOT ${value}`, 'not');
  },
  isNull: ([value], { args }, dialect) => comparison(`${dialect.nullTested(value, at(args, 0))} IS NULL`),
  case(args) {
    const keyword = (i: number): string => (i === args.length - 1 ? 'ELSE' : i % 2 === 0 ? 'WHEN' : 'THEN');
    return `CASE ${args.map((arg, i) => `${keyword(i)} ${arg.bare}`).join(' ')} END`;
  },
  coalesce: (args) => applied('COALESCE', args),
  nullIf([value, ...standIns], { kind }) {
    // MySQL's NULLIF gives a date back as text.
    if (standIns.length === 1 && (kind === 'text' || kind === 'int')) return applied('NULLIF', [value, ...standIns]);
    return `CASE WHEN ${value} ${applied('IN ', standIns)} THEN NULL ELSE ${value.bare} END`;
  },
  greatest: extreme('GREATEST'),
  least: extreme('LEAST'),
};
