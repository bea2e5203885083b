// Which values of a query settle which others. The planner's keys are proven ones; here a declared key counts too.
import { at, conjuncts, isCall, isSubquery } from '../../algebra/build.js';
import { outerFields, reads } from '../../algebra/fields.js';
import type { Expr, Field, Item, Relation, SetOperation, Table } from '../../algebra/tree.js';
import { operandsOf, partsOf } from '../../algebra/walk.js';
import { tagPosition } from '../../plan/keys.js';
import { distinctAt, keyedAt } from '../../query/keyed.js';
import { columnRefs, keyRefs } from '../../query/state.js';

/** A value or a row, in one use of a relation. A view that is joined to itself has the same fields twice. */
type Fact = object;
type Facts = Map<Field, Fact>;

/** Once all of `given` are known, so are those in `settled`. */
interface Rule {
  readonly given: readonly Fact[];
  readonly settled: readonly Fact[];
}

/** One use of a relation. */
export interface Rows {
  readonly row: Fact;
  readonly facts: Facts;
  readonly rules: Rule[];
  /** The nearest table or view, for messages. */
  readonly name: string | undefined;
}

export interface Survey {
  keysOf(table: Table): readonly (readonly Field[])[];
  /** Is shown each limit, window and grouping, with the rows that it works on. */
  visit(node: Relation, input: Rows): void;
  /** Leaves out the rows that a join fills with nulls, and the copies that a step makes on purpose. */
  readonly onlyMatches?: boolean;
}

/** The row of a table, a group or a union that a value comes from. */
interface Source {
  readonly row: Fact;
  readonly name: string | undefined;
}
const sourcesOf = new WeakMap<Fact, readonly Source[]>();
const sourcesAmong = (facts: Iterable<Fact>): Source[] => [
  ...new Set([...facts].flatMap((fact) => sourcesOf.get(fact) ?? [])),
];

function comeFrom(facts: Iterable<Fact>, source: Source): void {
  for (const fact of facts) sourcesOf.set(fact, [source]);
}

/** A field of an enclosing query has no fact here: it is the same for all the rows. */
const factsOf = (fields: Iterable<Field>, ...all: Facts[]): Fact[] =>
  [...fields].flatMap((field) => all.flatMap((facts) => facts.get(field) ?? []).slice(0, 1));

/** The field that an expression only gives another form, so that it tells rows apart as well as the field does. */
function fieldIn(expr: Expr): Field[] {
  if (expr.op === 'field') return [expr.field];
  const keeps =
    isCall(expr, 'exact', 'nullIf') ||
    (isCall(expr, 'cast') && expr.kind === 'text') ||
    (expr.op === 'read' && expr.form.type !== 'codes');
  return keeps ? fieldIn(at(expr.args, 0)) : [];
}

function closure(rules: readonly Rule[], start: readonly Fact[]): Set<Fact> {
  const known = new Set(start);
  for (let before = -1; before < known.size; ) {
    before = known.size;
    for (const { given, settled } of [...rules, ...rules.toReversed()])
      if (given.every((fact) => known.has(fact))) for (const fact of settled) known.add(fact);
  }
  return known;
}

/** Whether no two of the rows agree on all of these. */
export function tellsApart({ row, facts, rules }: Rows, exprs: readonly Expr[]): boolean {
  return closure(rules, factsOf(exprs.flatMap(fieldIn), facts)).has(row);
}

/** The sources that these expressions read, if one row of each can stand in several rows of a group. */
export function repeatedSources(rows: Rows, exprs: readonly Expr[], group: readonly Expr[]): Source[] {
  const sources = sourcesAmong(exprs.flatMap((expr) => factsOf(reads(expr), rows.facts)));
  const known = [...sources.map(({ row }) => row), ...factsOf(group.flatMap(fieldIn), rows.facts)];
  return closure(rows.rules, known).has(rows.row) ? [] : sources;
}

function leaf(fields: readonly Field[], keys: readonly (readonly Field[])[], name?: string): Rows {
  const [row, facts] = [{}, new Map(fields.map((field) => [field, {}]))];
  comeFrom(facts.values(), { row, name });
  const rules = keys.map((key) => ({ given: factsOf(key, facts), settled: [row] }));
  return { row, facts, name, rules: [...rules, { given: [row], settled: [...facts.values()] }] };
}

function define({ facts, rules }: Rows, { field, expr }: Item): void {
  const fact = (expr.op === 'field' && facts.get(expr.field)) || {};
  facts.set(field, fact);
  if (expr.op === 'field' && facts.has(expr.field)) return;
  sourcesOf.set(fact, sourcesAmong(factsOf(reads(expr), facts)));
  rules.push(
    { given: factsOf(reads(expr), facts), settled: [fact] },
    { given: [fact], settled: factsOf(fieldIn(expr), facts) },
  );
}

/** The positions that rowNumber() gives, of which `lte(1)` leaves one. */
const positions = new WeakSet<Fact>();

/** What a condition settles among the fields of `own`. */
function equalities(condition: Expr, own: Facts, all: Facts[]): Rule[] {
  return conjuncts(condition).flatMap((part): Rule[] => {
    if (!isCall(part, 'eq', 'same', 'lte')) return [];
    const [a, b] = part.args as [Expr, Expr];
    const settles = (one: Expr, other: Expr): Rule => ({
      given: factsOf(reads(other), ...all),
      settled: factsOf(fieldIn(one), own),
    });
    if (part.fn !== 'lte') return [settles(a, b), settles(b, a)];
    const first = b.op === 'literal' && b.value === '1' && factsOf(fieldIn(a), own).some((fact) => positions.has(fact));
    return first ? [settles(a, b)] : [];
  });
}

function setRows(node: SetOperation, survey: Survey): Rows {
  const branches = node.branches.map(({ relation, outputs }) => ({ rows: rowsOf(relation, survey), outputs }));
  const keys = node.type === 'unionAll' ? [] : [node.fields];
  const tag =
    node.type === 'intersect' || node.type === 'except' || branches.length === 1 ? undefined : tagPosition(node);
  const counted = tag === undefined ? branches.slice(0, 1) : branches;
  const isKey = (columns: readonly number[]): boolean =>
    counted.every(({ rows, outputs }) =>
      tellsApart(
        rows,
        columns.map((i) => at(outputs, i)),
      ),
    );
  let key = node.fields.map((_, i) => i);
  if (tag !== -1 && isKey(key)) {
    for (const i of key.toReversed())
      if (i !== tag && isKey(key.filter((other) => other !== i))) key = key.filter((other) => other !== i);
    keys.push(key.map((i) => at(node.fields, i)));
  }
  return leaf(node.fields, keys, branches[0]?.rows.name);
}

function ownRows(node: Relation, survey: Survey): Rows {
  switch (node.op) {
    case 'table':
      return leaf(node.fields, survey.keysOf(node), node.table.name);
    case 'values': {
      if (node.origin) return leaf(node.fields, []);
      const differs = (_: Field, i: number): boolean =>
        new Set(node.rows.map((row) => row[i])).size === node.rows.length;
      const whole = new Set(node.rows.map((row) => JSON.stringify(row))).size === node.rows.length;
      const keys = [...node.fields.filter(differs).map((field) => [field]), ...(whole ? [node.fields] : [])];
      return leaf(node.fields, node.rows.length > 1 ? keys : [[]]);
    }
    case 'set':
      return setRows(node, survey);
    case 'join': {
      if (survey.onlyMatches && node.right.op === 'values' && node.right.copies) return rowsOf(node.left, survey);
      const [left, right, row] = [rowsOf(node.left, survey), rowsOf(node.right, survey), {}];
      const outer = factsOf(outerFields(node.right), left.facts);
      const sides = node.type === 'inner' || survey.onlyMatches ? [left, right] : node.type === 'left' ? [right] : [];
      const rules = [
        ...left.rules,
        ...right.rules.map(({ given, settled }) => ({ given: [...given, ...outer], settled })),
        ...sides.flatMap(({ facts }) => equalities(node.on, facts, [right.facts, left.facts])),
        // Whether a lateral side finds one row for several of the left cannot be told.
        ...(survey.onlyMatches ? sourcesAmong(right.facts.values()) : []).map((source) => ({
          given: [source.row],
          settled: outer,
        })),
        { given: [left.row, right.row], settled: [row] },
        { given: [row], settled: [left.row, right.row] },
      ];
      return { row, rules, facts: new Map([...left.facts, ...right.facts]), name: left.name };
    }
    case 'raw':
    case 'self':
    case 'recursive':
      for (const input of partsOf(node).inputs) rowsOf(input, survey);
      return leaf(node.fields, []);
  }
  const rows = rowsOf(node.input, survey);
  const { row, facts, rules } = rows;
  if (node.op === 'slice' || node.op === 'window') {
    if (node.key.length > 0) rules.push({ given: factsOf(node.key.flatMap(fieldIn), facts), settled: [row] });
    survey.visit(node, rows);
  }
  if (node.op === 'slice' && node.limit !== undefined && node.limit <= 1) rules.push({ given: [], settled: [row] });
  if (node.op === 'filter') rules.push(...equalities(node.predicate, facts, [facts]));
  if (node.op === 'extend') for (const item of node.items) define(rows, item);
  if (node.op === 'window') {
    for (const { field, expr } of node.items) {
      const fact = {};
      facts.set(field, fact);
      rules.push({ given: [row], settled: [fact] });
      comeFrom([fact], { row, name: rows.name });
      if (expr.fn !== 'rowNumber') continue;
      positions.add(fact);
      rules.push({
        given: [
          fact,
          ...factsOf(
            expr.partition.flatMap((part) => [...reads(part)]),
            facts,
          ),
        ],
        settled: [row],
      });
    }
  }
  if (node.op !== 'aggregate') return rows;
  survey.visit(node, rows);
  for (const item of node.keys) define(rows, item);
  const totals = leaf(
    node.aggregates.map(({ field }) => field),
    [],
  );
  const keys = node.keys.map(({ field }) => [field, facts.get(field) as Fact] as const);
  const given = keys.map(([, fact]) => fact);
  comeFrom([...given, ...totals.facts.values()], { row: totals.row, name: rows.name && `the groups of ${rows.name}` });
  rules.push(...totals.rules, { given, settled: [totals.row] }, { given: [totals.row], settled: given });
  return { ...rows, row: totals.row, facts: new Map([...keys, ...totals.facts]) };
}

/** Goes through a relation and its subqueries, from the leaves up. */
export function rowsOf(node: Relation, survey: Survey): Rows {
  const enter = (expr: Expr): void => {
    if (isSubquery(expr)) rowsOf(expr.query.relation, survey);
    operandsOf(expr).forEach(enter);
  };
  partsOf(node).exprs.forEach(enter);
  const rows = ownRows(node, survey);
  const addKey = (key: readonly Expr[]) =>
    rows.rules.push({ given: factsOf(key.flatMap(fieldIn), rows.facts), settled: [rows.row] });
  const [view, distinct] = [keyedAt(node), distinctAt(node)];
  if (distinct) addKey(columnRefs(distinct));
  if (!view) return rows;
  addKey(keyRefs(view));
  return { ...rows, name: view.name ?? rows.name };
}
