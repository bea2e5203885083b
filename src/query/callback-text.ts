// Finds JavaScript's tests on a row's columns in the text of a callback.
import { createRequire } from 'node:module';
import type { AnyNode, AssignmentExpression, Function as FunctionNode } from 'acorn';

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

/** The names of a function: the callback's own, or with `outer` those of a function inside it. */
function namesOf({ params }: FunctionNode, body: readonly AnyNode[], outer?: Names): Names {
  const declared = body.flatMap((node) => (node.type === 'VariableDeclarator' ? bound(node.id, true) : []));
  const own = [...params.flatMap((param) => bound(param, true)), ...declared];
  const given = outer ? [] : params;
  const kept = (names: Iterable<string> = []): string[] => [...names].filter((name) => !own.includes(name));
  const single = (pattern: AnyNode): string[] =>
    bound(pattern, false).filter((name) => own.indexOf(name) === own.lastIndexOf(name));
  const assignments = body
    .flatMap((node) => [...(node.type.includes('Function') ? nodesOf(node, true) : [node])])
    .filter((node) => node.type === 'AssignmentExpression');
  const fixed = (pattern: AnyNode): string[] =>
    single(pattern).filter((name) => !assignments.some(({ left }) => bound(left, true).includes(name)));
  const names: Names = {
    rows: new Set([...kept(outer?.rows), ...given.filter((param) => param.type === 'Identifier').flatMap(fixed)]),
    columns: new Set([...kept(outer?.columns), ...given.filter((param) => param.type !== 'Identifier').flatMap(fixed)]),
    locals: new Set([...(outer?.locals ?? []), ...own]),
  };
  for (const node of body) {
    if (node.type !== 'VariableDeclarator' || !node.init) continue;
    const unpacked =
      node.id.type === 'ObjectPattern' && node.init.type === 'Identifier' && names.rows.has(node.init.name);
    if (node.init.type === 'Literal') for (const name of fixed(node.id)) names.locals.delete(name);
    if (!unpacked && !isColumn(node.init, names)) continue;
    for (const name of single(node.id)) {
      names.columns.add(name);
      const stays = ({ left, right, operator }: AssignmentExpression): boolean =>
        !bound(left, true).includes(name) || operator !== '=' || resultsOf(right).every((one) => isColumn(one, names));
      if (!assignments.every(stays)) names.columns.delete(name);
    }
  }
  return names;
}

/** The parts of an expression whose value may become its own. */
function resultsOf(node: AnyNode): AnyNode[] {
  if (node.type === 'LogicalExpression') return resultsOf(node.right);
  return node.type === 'ConditionalExpression' ? [node.consequent, node.alternate].flatMap(resultsOf) : [node];
}

/** The operator of a node that tests or compares, and the operands that it does that to. */
function testOf(node: AnyNode, names: Names): [string, ...AnyNode[]] | undefined {
  switch (node.type) {
    case 'LogicalExpression': {
      // `(wanted && row.a.eq(wanted)) || true` asks whether the first part gave a condition.
      const asks = node.operator === '??' || (node.operator === '||' && node.right.type === 'Literal');
      return [node.operator, ...(asks ? [node.left] : resultsOf(node.left))];
    }
    case 'AssignmentExpression':
      return /^(&&|\|\|)=$/.test(node.operator) ? [node.operator, node.left] : undefined;
    case 'UnaryExpression':
      return node.operator === '!' ? ['!', ...resultsOf(node.argument)] : undefined;
    case 'ConditionalExpression':
      return ['? :', ...resultsOf(node.test)];
    case 'IfStatement':
      return ['if', ...resultsOf(node.test)];
    case 'WhileStatement':
    case 'DoWhileStatement':
    case 'ForStatement':
      return node.test ? ['loop', ...resultsOf(node.test)] : undefined;
    case 'SwitchStatement':
      return ['switch', node.discriminant, ...node.cases.flatMap(({ test }) => test ?? [])];
    case 'BinaryExpression': {
      const sides = [node.left, node.right];
      // A loop over a row's columns may ask which one it has reached.
      const isOpen = (side: AnyNode): boolean =>
        side.type === 'Identifier' && names.locals.has(side.name) && !isColumn(side, names);
      return /^[=!]==?$/.test(node.operator) && !sides.some(isOpen) ? [node.operator, ...sides] : undefined;
    }
    default:
      return undefined;
  }
}

export interface Found {
  readonly operator: string;
  readonly operand: AnyNode;
  /** Else it is a function's answer about the row, such as `isBig(row)`, which may well be a plain value. */
  readonly sure: boolean;
}

export function* testsIn(callback: FunctionNode, outer?: Names): Generator<Found> {
  const body = [...nodesOf(callback.body)];
  const names = namesOf(callback, body, outer);
  const isOfRow = (node: AnyNode): boolean =>
    isColumn(node, names) || (node.type === 'Identifier' && names.rows.has(node.name));
  for (const node of body) {
    if (node.type.includes('Function')) yield* testsIn(node as FunctionNode, names);
    const [operator = '', ...operands] = testOf(node, names) ?? [];
    const asks =
      operator === '??' ||
      node.type === 'BinaryExpression' ||
      (node.type === 'LogicalExpression' && node.right.type === 'Literal');
    for (const operand of operands) {
      if (isColumn(operand, names)) yield { operator, operand, sure: true };
      else if (!asks && operand.type === 'CallExpression' && operand.arguments.some(isOfRow))
        yield { operator, operand, sure: false };
    }
  }
}

export function parse(text: string): FunctionNode | undefined {
  const acorn: typeof import('acorn') = createRequire(import.meta.url)('acorn');
  try {
    const node = acorn.parseExpressionAt(text, 0, { ecmaVersion: 'latest', checkPrivateFields: false });
    return node.type === 'ArrowFunctionExpression' || node.type === 'FunctionExpression' ? node : undefined;
  } catch {
    // A method or a bound function has no text that stands alone.
    return undefined;
  }
}
