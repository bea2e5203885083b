// Tells `c ? and(c, x) : x`, which asks whether there is a condition yet, from `big ? 1 : 0`, which asks what only the
// server can answer. The value is the same in both, so it is the code around it that tells.
import {
  bindingOf,
  holds,
  isEquality,
  isNot,
  isNothing,
  methodOf,
  type Node,
  type Path,
  predicateOf,
  type Test,
  takerOf,
  testOf,
  unwrapped,
  wholeTest,
} from './syntax.js';

/** What is known of a whole file. */
export interface Survey {
  textOf(node: Node): string;
  /** By their text, the places where values are put to use, and not only tested. */
  readonly uses: ReadonlyMap<string, readonly Node[]>;
  /** The properties that its types declare with a question mark. */
  readonly optional: ReadonlySet<string>;
}

const steps = /^(where|select|extend|groupBy|aggregate|orderBy|latest|top|include|(\w+J|j)oin)$/;

/** What a name is unpacked from, as in `const { name } = row`: a variable's value, or a function's parameter. */
function unpackedFrom(name: Path): Path | undefined {
  const { path, identifier, constant } = bindingOf(name) ?? {};
  const has = (pattern: Path): boolean =>
    pattern.node === identifier ||
    (pattern.type === 'ObjectPattern' &&
      (pattern.get('properties') as unknown as Path[]).some(
        (part) => part.type === 'ObjectProperty' && has(part.get('value')),
      ));
  if (!path || !constant) return undefined;
  if (path.type === 'VariableDeclarator')
    return has(path.get('id')) && path.get('init').node ? path.get('init') : undefined;
  return path.type === 'ObjectPattern' && has(path) ? path : undefined;
}

/**
 * True for a value that is never missing, if it is readview's at all. Else the name that it is reached from, as `row`
 * in `row.fee.gt(1)`: what is reached from a row or a column is never missing either.
 */
export function originOf(given: Path, site = given, reached = false, depth = 0): true | Node | undefined {
  const path = unwrapped(given);
  if (depth > 50) return undefined;
  if (path.type === 'MemberExpression') return originOf(path.get('object'), site, true, depth + 1);
  if (path.type === 'CallExpression') return originOf(path.get('callee'), site, true, depth + 1);
  if (path.type === 'TaggedTemplateExpression') return originOf(path.get('tag'), site, true, depth + 1);
  const binding = bindingOf(path);
  if (!binding) return undefined;
  if (binding.path.parentPath.node.source?.value === 'readview') return true;
  const source = unpackedFrom(path);
  if (source?.type === 'ObjectPattern' && steps.test(takerOf(source.parentPath))) return true;
  const unpacked = source?.parentPath.get('id').type === 'ObjectPattern';
  const earlier = source && originOf(source, site, unpacked, depth + 1);
  // A name that is assigned again may by now hold something else than what the value came from.
  const usable =
    site.scope.getBinding(path.node.name ?? '') === binding && (binding.constant || holds(site.node, path.node));
  return earlier ?? (reached && usable ? path.node : undefined);
}

const throws = (statement: Path, survey: Survey): boolean =>
  /^\{?\s*throw\b/.test(survey.textOf(statement.get('consequent').node));

/** Whether the code that a test steers goes on to use the value, or only complains of its absence. */
export function isUsedAfter(path: Path, survey: Survey): boolean {
  const whole = wholeTest(path);
  const parent = whole.parentPath;
  const text = survey.textOf(path.type === 'AssignmentExpression' ? path.node.left : path.node);
  let { start, end } = whole.key === 'test' || whole.key === 'discriminant' ? parent.node : whole.node;
  if (parent.type === 'IfStatement') {
    const branch = survey.textOf(parent.get('consequent').node);
    if (whole !== path && throws(parent, survey)) return true;
    if (/\b(return|continue|break|throw)\b/.test(branch) || branch.includes(`${text} =`))
      end = parent.parentPath.node.end;
  }
  return (survey.uses.get(text) ?? []).some((use) => use !== path.node && start <= use.start && use.end <= end);
}

/** `if (!row[name]) throw …` and `row[name] === undefined` ask whether a name is a column's, and nothing of its value. */
export function checksLookUp(given: Path, survey: Survey): boolean {
  const path = unwrapped(given);
  const declared = bindingOf(path)?.path;
  const named = declared?.type === 'VariableDeclarator' && declared.get('id').type === 'Identifier';
  const source = named && declared.get('init').node ? unwrapped(declared.get('init')) : path;
  if (!source.node.computed) return false;
  const { node: test } = given.parentPath;
  const compared = isEquality(given.parentPath);
  if (compared && [test.left, test.right].some(({ name }) => name === 'undefined')) return true;
  const { parentPath: statement } = wholeTest(path);
  return (
    (compared ? [test.left, test.right].some(({ type }) => type === 'NullLiteral') : isNot(given.parentPath)) &&
    statement.type === 'IfStatement' &&
    throws(statement, survey)
  );
}

const admitsNothing = (type: Node | undefined, survey: Survey): boolean =>
  type !== undefined && /\b(undefined|null)\b/.test(survey.textOf(type));

function givesNothing(callee: Path, survey: Survey, depth: number): boolean {
  const declared = bindingOf(callee)?.path;
  const made = declared?.type === 'VariableDeclarator' ? declared.get('init') : declared;
  if (!made?.node || !made.isFunction()) return false;
  const body = made.get('body');
  if (admitsNothing(made.node.returnType, survey)) return true;
  if (body.type !== 'BlockStatement') return mayBeMissing(body, survey, depth);
  return /\breturn\s*[;}]|(\breturn|[?:])\s*(undefined|null)\b/.test(survey.textOf(body.node));
}

/** Whether the code shows that there may be no value here: by its type, by where it comes from, or by asking elsewhere. */
function mayBeMissing(given: Path, survey: Survey, depth = 0): boolean {
  const path = unwrapped(given);
  const { node } = path;
  const any = (...parts: Path[]): boolean => parts.some((part) => !part.node || mayBeMissing(part, survey, depth + 1));
  if (depth > 6) return false;
  if (isNothing(path) || node.type.startsWith('Optional') || node.operator === '&&') return true;
  if (node.type === 'ConditionalExpression') return any(path.get('consequent'), path.get('alternate'));
  if (node.type === 'AssignmentExpression' || node.type === 'LogicalExpression') return any(path.get('right'));
  if (node.type === 'MemberExpression') return node.computed === true || survey.optional.has(node.property.name ?? '');
  if (node.type === 'CallExpression')
    return (
      /^(get|find|findLast|at|pop|shift)$/.test(methodOf(path)) || givesNothing(path.get('callee'), survey, depth + 1)
    );
  const binding = bindingOf(path);
  if (!binding) return false;
  const { identifier, path: declared, referencePaths } = binding;
  if (identifier.optional || admitsNothing(identifier.typeAnnotation, survey)) return true;
  if (declared.type === 'AssignmentPattern' && isNothing(declared.get('right'))) return true;
  const whole = declared.type === 'VariableDeclarator' && declared.get('id').node === identifier;
  if (
    whole
      ? declared.parentPath.key !== 'left' && any(declared.get('init'))
      : declared.node !== identifier && survey.optional.has(identifier.name ?? '')
  )
    return true;
  return referencePaths.some((use) => {
    const parent = use.parentPath;
    if (isEquality(parent)) return isNothing(parent.get('left')) || isNothing(parent.get('right'));
    return testOf(use)?.operator === '??' || (wholeTest(use).key === 'test' && isUsedAfter(use, survey));
  });
}

/** In `c ? c || x : x` the second test has nothing left to ask, and in a loop `c ||= x` is meant to gather. */
function cannotBeAsking(path: Path, { by, operator }: Test, survey: Survey): boolean {
  const text = survey.textOf(path.node);
  const guarded = (outer: Path): boolean =>
    outer.key === 'consequent' &&
    outer.parentPath.type !== 'SwitchCase' &&
    survey.textOf(outer.parentPath.get('test').node) === text;
  if (path.find(guarded)) return true;
  const assignment = operator.endsWith('=') ? by : by.parentPath;
  if (assignment.type !== 'AssignmentExpression' || survey.textOf(assignment.node.left) !== text) return false;
  if (operator === '!') return true;
  const loop = path.find((outer) => outer.isLoop() || (outer.isFunction() && takerOf(outer) === 'forEach'));
  const declared = bindingOf(path)?.identifier;
  return loop !== null && !path.node.computed && !(declared && holds(loop.node, declared));
}

/** Whether it is what a list's method, such as `filter`, was called to look at. */
export function isItem(path: Path): boolean {
  if (path.type === 'MemberExpression') return isItem(path.get('object'));
  const callback = path.find((outer) => outer.isFunction());
  const declared = bindingOf(path)?.path;
  return declared?.listKey === 'params' && declared.parentPath.node === callback?.node;
}

/** What a test means, if the value that it meets is an expression that could have been missing. */
export function intentOf(path: Path, test: Test, survey: Survey): 'asks' | 'drops' | 'defaults' {
  const { operator, by, operand } = test;
  const whole = wholeTest(operand);
  const right = /^(&&|\|\|)/.test(operator) ? unwrapped(by.get('right')) : undefined;
  const steers = whole.key === 'test' || whole.parentPath.type === 'ExpressionStatement';
  if (operator === '??' || (predicateOf(whole) && isItem(path))) return 'asks';
  if (steers || predicateOf(whole) || !/^(&&|\|\||!)/.test(operator))
    return isUsedAfter(path, survey) || mayBeMissing(path, survey) ? 'asks' : 'drops';
  if (operator.startsWith('&&') && right) {
    const uses = survey.uses.get(survey.textOf(path.node)) ?? [];
    const said = /^(String|Numeric|Template)Literal$/.test(right.type) && mayBeMissing(path, survey);
    return said || uses.some((use) => holds(right.node, use) || (holds(whole.node, use) && use.start > path.node.end))
      ? 'asks'
      : 'drops';
  }
  if (right && (right.type === 'BooleanLiteral' || isNothing(right))) return 'asks';
  // `(c && and(c, x)) || x` is `c ? and(c, x) : x`.
  const guard = unwrapped(operand).node.operator === '&&' ? survey.textOf(unwrapped(operand).node.left) : undefined;
  const given = path.type === 'CallExpression' && !methodOf(path) ? (path.get('arguments') as unknown as Path[]) : [];
  if (right && given.some(({ node }) => survey.textOf(node) === guard)) return 'asks';
  if (cannotBeAsking(path, test, survey)) return 'drops';
  if (right)
    return mayBeMissing(path, survey) || (operator === '||=' && path.type !== 'Identifier') ? 'asks' : 'defaults';
  if (isNot(by.parentPath)) return path.type !== 'CallExpression' || mayBeMissing(path, survey) ? 'asks' : 'drops';
  return whole.key === 'init' && mayBeMissing(path, survey) ? 'asks' : 'drops';
}

export const intentFile = import.meta.url;
