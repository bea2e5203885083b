// To JavaScript a column is an object, and so always true: `a.gt(1) && b.eq(2)` is just `b.eq(2)`. The compiler allows
// that and no hook runs for it, so the only place where it shows is the callback's own text.
import { createRequire } from 'node:module';
import type { AnyNode, Function as FunctionNode } from 'acorn';
import { ReadviewError } from '../values/errors.js';

const fixes = {
  '&&': 'Write and(a, b).',
  '||': 'Write or(a, b), or coalesce(a, b) for a value in the place of null.',
  '??': 'Write coalesce(a, b).',
  '!': 'Write not(a), or a.isNull().',
  '===': 'Write a.eq(b), or a.isNull().',
  '!==': 'Write a.ne(b), or a.isNotNull().',
  '? :': 'Write when(condition, a).otherwise(b).',
  if: 'Write when(condition, a).otherwise(b).',
} as const;
type Operator = keyof typeof fixes;

/** Those of readview's functions whose result is apt to be tested. */
const builders = /^(and|or|not|exists|scalar|when|coalesce|concat|greatest|least|count|sum|avg|min|max)$/;

/** What a callback's names stand for, as far as its text makes certain. */
interface Names {
  readonly rows: Set<string>;
  /** Columns, and the sides of a join. Neither is ever missing, since a row refuses a name that it lacks. */
  readonly columns: Set<string>;
  readonly locals: Set<string>;
}

const isNode = (value: unknown): value is AnyNode => typeof (value as AnyNode | null)?.type === 'string';

/** The nodes of a tree, in the order of the text. An inner function has names of its own, so it is left out by default. */
function* nodesOf(node: AnyNode, inner = false): Generator<AnyNode> {
  yield node;
  if (!inner && node.type.includes('Function')) return;
  for (const child of Object.values(node).flat()) if (isNode(child)) yield* nodesOf(child, inner);
}

/** The names that a pattern binds. Those of a rest or with a default are `loose`: they may hold anything. */
function bound(pattern: AnyNode | null, loose: boolean): string[] {
  switch (pattern?.type) {
    case 'Identifier':
      return [pattern.name];
    case 'ObjectPattern':
      return pattern.properties.flatMap((part) => bound(part.type === 'Property' ? part.value : part, loose));
    case 'ArrayPattern':
      return loose ? pattern.elements.flatMap((part) => bound(part, loose)) : [];
    case 'RestElement':
      return loose ? bound(pattern.argument, loose) : [];
    case 'AssignmentPattern':
      return loose ? bound(pattern.left, loose) : [];
    default:
      return [];
  }
}

/** Also as compilers write an import: `(0, _readview.and)`. */
function calledName(callee: AnyNode | undefined): string {
  if (callee?.type === 'SequenceExpression') return calledName(callee.expressions.at(-1));
  if (callee?.type === 'MemberExpression') return calledName(callee.property);
  return callee?.type === 'Identifier' ? callee.name : '';
}

function isColumn(node: AnyNode, names: Names): boolean {
  const isRow = (part: AnyNode): boolean => part.type === 'Identifier' && names.rows.has(part.name);
  switch (node.type) {
    case 'Identifier':
      return names.columns.has(node.name);
    case 'MemberExpression':
      return isRow(node.object) || isColumn(node.object, names);
    case 'CallExpression': {
      const { callee } = node;
      // `hasOwnProperty` and the like give plain values.
      if (calledName(callee) in Object.prototype) return false;
      if (callee.type === 'MemberExpression' && isColumn(callee.object, names)) return true;
      const readsRow = (argument: AnyNode): boolean =>
        [...nodesOf(argument, true)].some((part) => part.type === 'MemberExpression' && isColumn(part, names));
      if (!builders.test(calledName(callee))) return false;
      // `exists(path)` may be anyone's, but not with a column inside.
      return node.arguments.some((argument) => isColumn(argument, names) || readsRow(argument));
    }
    default:
      return false;
  }
}

function namesOf({ params }: FunctionNode, body: readonly AnyNode[]): Names {
  const declared = body.flatMap((node) => (node.type === 'VariableDeclarator' ? bound(node.id, true) : []));
  const assigned = body.flatMap((node) => (node.type === 'AssignmentExpression' ? bound(node.left, true) : []));
  const all = [...params.flatMap((param) => bound(param, true)), ...declared, ...assigned];
  const fixed = (pattern: AnyNode): string[] =>
    bound(pattern, false).filter((name) => all.indexOf(name) === all.lastIndexOf(name));
  const names: Names = {
    rows: new Set(params.filter((param) => param.type === 'Identifier').flatMap(fixed)),
    columns: new Set(params.filter((param) => param.type !== 'Identifier').flatMap(fixed)),
    locals: new Set(declared),
  };
  for (const node of body) {
    if (node.type !== 'VariableDeclarator' || !node.init) continue;
    const unpacked =
      node.id.type === 'ObjectPattern' && node.init.type === 'Identifier' && names.rows.has(node.init.name);
    if (unpacked || isColumn(node.init, names)) for (const name of fixed(node.id)) names.columns.add(name);
  }
  return names;
}

/** The operator of a node that tests or compares, and the operands that it does that to. */
function testOf(node: AnyNode, { locals }: Names): [Operator, ...AnyNode[]] | undefined {
  if (node.type === 'LogicalExpression') return [node.operator, node.left];
  if (node.type === 'UnaryExpression' && node.operator === '!') return ['!', node.argument];
  if (node.type === 'ConditionalExpression') return ['? :', node.test];
  if (node.type === 'IfStatement') return ['if', node.test];
  if (node.type !== 'BinaryExpression' || !/^[=!]==?$/.test(node.operator)) return undefined;
  const sides = [node.left, node.right];
  // A loop over a row's columns may ask which one it has reached.
  if (sides.some((side) => side.type === 'Identifier' && locals.has(side.name))) return undefined;
  return [node.operator.startsWith('!') ? '!==' : '===', ...sides];
}

function parse(text: string): FunctionNode | undefined {
  const acorn: typeof import('acorn') = createRequire(import.meta.url)('acorn');
  try {
    const node = acorn.parseExpressionAt(text, 0, { ecmaVersion: 'latest', checkPrivateFields: false });
    return node.type === 'ArrowFunctionExpression' || node.type === 'FunctionExpression' ? node : undefined;
  } catch {
    // A method or a bound function has no text that stands alone.
    return undefined;
  }
}

const passed = new Set<string>();

/** Refuses a callback whose text applies one of JavaScript's tests to a column of its row. */
export function refuseOperators(use: string, text: string): void {
  // A compiler for an old target writes `a?.b` with tests of its own, and `void 0`.
  if (!/&&|\|\||[?!]|==|\bif\b/.test(text) || /=== void 0 \?/.test(text) || passed.has(text)) return;
  const callback = parse(text);
  if (callback) {
    const body = [...nodesOf(callback.body)];
    const names = namesOf(callback, body);
    for (const node of body) {
      const [operator, ...operands] = testOf(node, names) ?? [];
      const column = operands.find((operand) => isColumn(operand, names));
      if (!operator || !column) continue;
      const written = text
        .slice(column.start, column.end)
        .replace(/\(0, \w+\.(\w+)\)/g, '$1')
        .replace(/\s+/g, ' ');
      throw new ReadviewError(
        'NOT_A_VALUE',
        `${use}() uses JavaScript's ${operator} on ${written}, which has no value until rows are read.`,
        { fix: fixes[operator] },
      );
    }
  }
  if (passed.size >= 10_000) passed.clear();
  passed.add(text);
}
