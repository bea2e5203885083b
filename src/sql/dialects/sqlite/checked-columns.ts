// SQLite adds 'n/a' to a sum as zero, and finds it greater than every number. So wherever a query computes with a
// column, each value is first tested against its declaration. A column that is only selected is left to the reader.
import {
  allOf,
  anyOf,
  at,
  conjuncts,
  extend,
  filter,
  integer,
  isCall,
  isComparison,
  ref,
  test,
} from '../../../algebra/build.js';
import { fieldsOf } from '../../../algebra/fields.js';
import type { Expr, Failure, Fence, Field, Query, Relation, Statement, Table } from '../../../algebra/tree.js';
import { mapExpr, mapOrder, mapRelation, type Visitor } from '../../../algebra/walk.js';
import { storageOf } from '../../../plan/storage.js';
import { isDateKind, isNumberKind } from '../../../values/kinds.js';
import type { Branches } from '../../dialect.js';
import { fittingValues, scaledPlaces } from './stored-values.js';
import { template } from './template.js';

const whens = (branches: Branches): string => branches.map(([when, then]) => `WHEN ${when} THEN ${then}`).join(' ');

/** Finds a row whose value does not fit. Its columns are declared as text that needs no test. */
function badRowQuery(table: Table, column: string, branches: Branches): Query {
  const columns = [column, ...table.key];
  const fields = columns.map((name): Field => ({ name, kind: 'text', storage: { type: 'text' } }));
  const unfit = `CASE WHEN $1 IS NULL THEN 0 ${whens(branches.map(([when]) => [when, '0']))} ELSE 1 END`;
  const relation = filter({ ...table, columns, fields }, template('bool', unfit, ref(at(fields, 0))));
  return { relation, outputs: fields.map(ref) };
}

function fixFor({ kind }: Field): string {
  if (isDateKind(kind))
    return 'Declare how it is stored: col.int().fromUnix(), col.float().fromJulian() or col.text().parseDate().';
  const places = kind === 'decimal' ? ' For more places than its type has, use col.float().' : '';
  return `Declare it with col.text(), and then with its habit, such as nullIf() or tryCast().${places}`;
}

class ColumnChecker {
  /** The table of each stored column, or undefined for one of raw SQL. */
  readonly #tables = new Map<Field, Table | undefined>();
  /** The columns that a derived table has tested already. */
  readonly #tested = new Map<Field, Expr>();
  readonly #failures = new Map<Field, Failure>();
  readonly visitor: Visitor = { relation: (node) => this.#relation(node), expr: (expr) => this.#expr(expr) };

  #isStored(expr: Expr): expr is Expr & { op: 'field' } {
    return expr.op === 'field' && this.#tables.has(expr.field) && !this.#tested.has(expr.field);
  }

  /** `calendar` is the failure of a date that is about to be computed from. */
  #checked(field: Field, calendar?: Failure): Expr {
    const branches = fittingValues(field, calendar !== undefined);
    if (!branches) return ref(field);
    const table = this.#tables.get(field);
    const column = table ? at(table.columns, table.fields.indexOf(field)) : field.name;
    const query = table && badRowQuery(table, column, branches);
    const problem = `A value in column ${column}${table ? ` of ${table.table.name}` : ''} is no ${field.kind}.`;
    const usual = this.#failures.get(field) ?? {
      code: 'UNREADABLE_VALUE',
      problem,
      fix: fixFor(field),
      badRowQuery: query,
    };
    if (!calendar) this.#failures.set(field, usual);
    const failure = calendar ? { ...calendar, badRowQuery: query } : usual;
    return this.#read(ref(field), branches, failure);
  }

  #read(value: Expr, branches: Branches, failure: Failure): Expr {
    const fail: Expr = { op: 'fail', kind: 'bool', args: [integer(1)], failure };
    return template(value.kind, `CASE ${whens(branches)} WHEN $1 IS NULL THEN NULL WHEN $2 THEN NULL END`, value, fail);
  }

  #expr(expr: Expr): Expr {
    if (expr.op === 'field')
      return this.#isStored(expr) ? this.#checked(expr.field) : (this.#tested.get(expr.field) ?? expr);
    const [first] = expr.args;
    if (expr.op === 'read' && expr.form.type === 'calendar' && expr.failure && first && this.#isStored(first))
      return this.#checked(first.field, expr.failure);
    if (expr.op !== 'raw') return mapExpr(expr, this.visitor);
    const raw = { ...expr, args: expr.args.map((arg) => this.asStored(arg)) };
    if (raw.kind !== 'decimal') return raw;
    const failure = {
      code: 'UNREADABLE_VALUE',
      problem: 'The SQL of a decimal gave no decimal.',
      fix: 'Use sql.text or sql.float.',
    };
    return this.#read(raw, fittingValues({ name: '', kind: 'decimal' }, false) ?? [], failure);
  }

  asStored(expr: Expr): Expr {
    return this.#isStored(expr) ? expr : this.#expr(expr);
  }

  /** Compares the bare columns of numbers, which an index can serve, and tests their values beside that. */
  #condition(condition: Expr): Expr {
    if (isCall(condition, 'and', 'or'))
      return { ...condition, args: condition.args.map((arg) => this.#condition(arg)) };
    const compares =
      isComparison(condition) || isCall(condition, 'same') || condition.op === 'inList' || condition.op === 'inQuery';
    const isIndexable = (arg: Expr): boolean =>
      this.#isStored(arg) && isNumberKind(arg.kind) && !!arg.field.storage?.sources;
    const columns = compares ? condition.args.filter(isIndexable) : [];
    // A decimal is compared as a scaled integer, and so is a number that meets one.
    const operands = [
      ...condition.args,
      ...(condition.op === 'inList' ? condition.list : condition.op === 'inQuery' ? condition.query.outputs : []),
    ];
    if (columns.length === 0 || operands.some(({ kind }) => kind === 'decimal')) return this.#expr(condition);
    const bare = mapExpr(condition, {
      ...this.visitor,
      expr: (arg) => (columns.includes(arg) ? arg : this.#expr(arg)),
    });
    const doubtful = columns.filter((column) => this.#expr(column).op !== 'field');
    if (isCall(condition, 'same')) return bare;
    // Text and blobs sort above all numbers, so the index finds those too.
    const unfit = operands.length > 1 && operands.slice(1).every(({ op }) => op === 'literal') ? doubtful : [];
    return allOf([
      anyOf([bare, ...unfit.map((column) => template('bool', "($1 >= '')", column))]),
      ...doubtful.map((column) => test('not', test('isNull', this.#expr(column)))),
    ]);
  }

  /** A derived table gives converted values as columns, on which SQLite can then build an index. */
  #fence(node: Fence): Relation {
    const input = this.#relation(node.input);
    const converted = fieldsOf(input).filter((field) => this.#isStored(ref(field)) && !field.storage?.sources);
    const items = converted.map((field) => ({ field: { ...field }, expr: this.#checked(field) }));
    for (const [i, field] of converted.entries()) this.#tested.set(field, ref(at(items, i).field));
    return { ...node, input: extend(input, items) };
  }

  #relation(node: Relation): Relation {
    const predicate = (expr: Expr): Expr => allOf(conjuncts(expr).map((condition) => this.#condition(condition)));
    if (node.op === 'table' || node.op === 'raw') {
      for (const field of node.fields) this.#tables.set(field, node.op === 'table' ? node : undefined);
      return node.op === 'raw' ? { ...node, args: node.args.map((arg) => this.asStored(arg)) } : node;
    }
    if (node.op === 'fence') return this.#fence(node);
    return mapRelation(
      node,
      node.op === 'filter' || node.op === 'join' ? { ...this.visitor, expr: predicate } : this.visitor,
    );
  }
}

export function withCheckedColumns(statement: Statement): Statement {
  const checker = new ColumnChecker();
  const { relation, expr } = checker.visitor;
  // The reader would not know the places of a long decimal, whose text may lack some.
  const output = (value: Expr): Expr =>
    value.kind === 'decimal' && scaledPlaces(storageOf(value)) === undefined ? expr(value) : checker.asStored(value);
  return {
    ...statement,
    relation: relation(statement.relation),
    outputs: statement.outputs.map(output),
    order: mapOrder(statement.order, expr),
  };
}
