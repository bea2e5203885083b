// A tree as text for people. It is not SQL, and is the same for every engine.
import { isSubquery, ref } from './build.js';
import type { Call, Expr, Item, OrderTerm, Relation, Statement } from './tree.js';
import { operandsOf, partsOf, substitution } from './walk.js';

interface Branch {
  readonly text: string;
  readonly children: readonly Branch[];
}

const operators: Partial<Record<Call['fn'], string>> = {
  eq: '=',
  ne: '<>',
  lt: '<',
  lte: '<=',
  gt: '>',
  gte: '>=',
  and: 'and',
  or: 'or',
  like: 'like',
  plus: '+',
  minus: '-',
  times: '*',
  div: '/',
};
/** What planning puts around a column, which the user did not write. */
const unwritten: readonly Call['fn'][] = [
  'collate',
  'asText',
  'asOwnType',
  'asNumber',
  'asPadded',
  'zeroAsNull',
  'widen',
];

const few = (items: readonly string[], most = 8): string =>
  items.length > most ? `${items.slice(0, most).join(', ')} and ${items.length - most} more` : items.join(', ');

function callText({ fn, args, option }: Call, around: string | undefined): string {
  const operator = operators[fn];
  if (args[0] && unwritten.includes(fn)) return textOf(args[0], around);
  if (!operator) return `${fn}(${few([...args.map((arg) => textOf(arg)), ...(option ? [option] : [])])})`;
  const text = args.map((arg) => textOf(arg, fn)).join(` ${operator} `);
  const logical = (name: string): boolean => name === 'and' || name === 'or';
  return around && (logical(fn) || !logical(around)) ? `(${text})` : text;
}

function textOf(expr: Expr, around?: string): string {
  const args = (): string => few(expr.args.map((arg) => textOf(arg)));
  switch (expr.op) {
    case 'field':
      return expr.field.name;
    case 'literal':
      return expr.kind === 'text' && expr.value !== null ? `'${expr.value}'` : String(expr.value);
    case 'call':
      return callText(expr, around);
    case 'inList':
      return `${args()} in (${few(expr.list.map((item) => textOf(item)))})`;
    case 'read':
      return expr.form.type === 'calendar' ? args() : `${args()} as ${expr.kind}`;
    case 'aggregate':
      return `${expr.fn}(${expr.distinct ? 'distinct ' : ''}${args()})`;
    case 'window': {
      const partition = expr.partition.length > 0 ? ` per ${few(expr.partition.map((part) => textOf(part)))}` : '';
      return `${expr.fn}(${args()})${partition}${orderText(expr.order)}`;
    }
    case 'inQuery':
      return `${args()} in (…)`;
    default:
      return `${expr.op === 'raw' ? 'sql' : expr.op}(…)`;
  }
}

const orderText = (order: readonly OrderTerm[]): string =>
  order.length > 0 ? ` by ${few(order.map(({ expr, descending }) => textOf(expr) + (descending ? ' desc' : '')))}` : '';

const itemsText = (items: readonly Item[]): string =>
  few(items.map(({ field, expr }) => (textOf(expr) === field.name ? field.name : `${field.name}: ${textOf(expr)}`)));

/** Both sides of a join often have one name, so each gets its table's, where it has only one. */
const withTables = substitution((field) => {
  const [source, ...others] = field.storage?.sources ?? [];
  return source && others.length === 0 ? ref({ ...field, name: `${source.table.name}.${field.name}` }) : undefined;
}).expr;

function stepText(node: Relation): string {
  switch (node.op) {
    case 'table':
      return `table ${node.table.schema === undefined ? '' : `${node.table.schema}.`}${node.table.name}`;
    case 'values':
      return `values (${node.rows.length})`;
    case 'filter':
      return `where ${textOf(node.predicate)}`;
    case 'extend':
    case 'window':
      return `extend ${itemsText(node.items)}`;
    case 'aggregate': {
      if (node.aggregates.length === 0) return `distinct ${itemsText(node.keys)}`;
      return `${node.keys.length > 0 ? `groupBy ${itemsText(node.keys)}; ` : ''}aggregate ${itemsText(node.aggregates)}`;
    }
    case 'slice':
      return (
        [node.offset > 0 && `offset ${node.offset}`, node.limit !== undefined && `limit ${node.limit}`]
          .filter(Boolean)
          .join(', ') + orderText(node.order)
      );
    case 'join':
      return `${node.type === 'inner' ? 'join' : `${node.type}Join`} on ${textOf(withTables(node.on))}`;
    case 'set':
      return node.type;
    default:
      return { raw: 'fromSql', fence: 'subquery', recursive: 'recursive', self: 'the rows so far' }[node.op];
  }
}

const subqueriesIn = (expr: Expr): Branch[] => [
  ...operandsOf(expr).flatMap(subqueriesIn),
  ...(isSubquery(expr)
    ? [{ text: expr.op === 'inQuery' ? 'in' : expr.op, children: [branchOf(expr.query.relation)] }]
    : []),
];

function branchOf(node: Relation): Branch {
  const { inputs, exprs } = partsOf(node);
  // A name is handed down through the steps over a table or a union, and is shown once, on that.
  const named = node.label && !('input' in node && node.op !== 'aggregate') && !stepText(node).endsWith(node.label);
  return {
    text: stepText(node) + (named ? ` (${node.label})` : ''),
    children: [...inputs.map(branchOf), ...exprs.flatMap(subqueriesIn)],
  };
}

function draw({ text, children }: Branch): string[] {
  const below = children.flatMap((child, i) => {
    const [first, rest] = i === children.length - 1 ? ['└─ ', '   '] : ['├─ ', '│  '];
    return draw(child).map((line, n) => (n === 0 ? first : rest) + line);
  });
  return [text, ...below];
}

/** One line for each step, with the steps that it reads beneath it. */
export function outline({ relation, outputs, names, order }: Statement): string[] {
  const columns = outputs.map((expr, i) => ({ field: { name: names[i] ?? '', kind: expr.kind }, expr }));
  const text = `select ${itemsText(columns)}${order.length > 0 ? `; order${orderText(order)}` : ''}`;
  return draw({ text, children: [branchOf(relation), ...outputs.flatMap(subqueriesIn)] });
}
