// The little of Babel that the instrumenting needs. jiti carries Babel inside, without its types.

/** A node of Babel's tree. Which of the parts it has depends on its type. */
export interface Node {
  type: string;
  start: number;
  end: number;
  loc?: { start: { line: number } };
  name?: string;
  operator?: string;
  value?: unknown;
  computed?: boolean;
  optional?: boolean;
  left: Node;
  right: Node;
  object: Node;
  property: Node;
  key: Node;
  source?: Node;
  typeAnnotation?: Node;
  returnType?: Node;
}

export interface Binding {
  readonly path: Path;
  readonly identifier: Node;
  readonly constant: boolean;
  readonly referencePaths: readonly Path[];
  readonly constantViolations: readonly Path[];
}

/** A node in its place. */
export interface Path {
  readonly node: Node;
  readonly type: string;
  readonly key: string | number;
  readonly listKey?: string;
  readonly container: Record<string | number, Node>;
  readonly parentPath: Path;
  readonly scope: { getBinding(name: string): Binding | undefined };
  get(part: string): Path;
  find(wanted: (path: Path) => boolean): Path | null;
  isFunction(): boolean;
  isLoop(): boolean;
  traverse(visitor: object): void;
}

const wrapper = /^(TS(As|Satisfies|NonNull)Expression|TSTypeAssertion|ParenthesizedExpression)$/;

const isWrapper = (path: Path): boolean => wrapper.test(path.type);
export const unwrapped = (path: Path): Path => (isWrapper(path) ? unwrapped(path.get('expression')) : path);
export const isNot = ({ node }: Path): boolean => node.type === 'UnaryExpression' && node.operator === '!';
export const isEquality = ({ node }: Path): boolean =>
  node.type === 'BinaryExpression' && /^[=!]==?$/.test(node.operator ?? '');
export const isNothing = ({ node }: Path): boolean =>
  node.name === 'undefined' || node.type === 'NullLiteral' || node.operator === 'void';
export const holds = (outer: Node, inner: Node): boolean => outer.start <= inner.start && inner.end <= outer.end;
export const bindingOf = ({ node, scope }: Path): Binding | undefined =>
  node.type === 'Identifier' ? scope.getBinding(node.name ?? '') : undefined;

/** Whether it may give an expression of readview's, and is not just one of its own parts. */
export const isOperand = (path: Path): boolean =>
  /^(Identifier|(Optional)?(Member|Call)Expression|(Await|Yield|Assignment|TaggedTemplate)Expression)$/.test(
    path.type,
  ) && !isNothing(path);

/** The name of the method that a call calls. */
export function methodOf(call: Path): string {
  const callee = call.type.endsWith('CallExpression') ? call.get('callee').node : undefined;
  return (callee?.type.endsWith('MemberExpression') && !callee.computed && callee.property.name) || '';
}

/** The method that a function is given to. */
export const takerOf = (callback: Path): string =>
  callback.listKey === 'arguments' ? methodOf(callback.parentPath) : '';

/** The method of a list, such as `some`, that tests what is returned here. */
export function predicateOf(path: Path): string | undefined {
  const { type } = path.parentPath;
  if (type !== 'ReturnStatement' && !(type === 'ArrowFunctionExpression' && path.key === 'body')) return undefined;
  const callback = path.find((outer) => outer.isFunction());
  return /^(filter|some|every|find(Last)?(Index)?)$/.exec(callback ? takerOf(callback) : '')?.[0];
}

/** The outermost expression whose value may be this one's. */
function outermost(path: Path): Path {
  const { parentPath: parent, key } = path;
  const passes =
    isWrapper(parent) ||
    (parent.type === 'LogicalExpression' && key === 'right') ||
    (parent.type === 'ConditionalExpression' && key !== 'test') ||
    (parent.type === 'SequenceExpression' && parent.node.end === path.node.end);
  return passes ? outermost(parent) : path;
}

export interface Test {
  /** As a message names it: `&&`, `if`, `some()`. */
  readonly operator: string;
  readonly by: Path;
  /** Its operand, of which the tested value may be only one possible result. */
  readonly operand: Path;
}

/** What asks first whether this value is true. */
export function testOf(path: Path): Test | undefined {
  const operand = outermost(path);
  const by = operand.parentPath;
  if (by.node.operator === '??') return testOf(by) ?? { operator: '??', by, operand };
  if (by.type === 'LogicalExpression' || isNot(by)) return { operator: by.node.operator ?? '', by, operand };
  if (/^(&&|\|\|)=$/.test(by.node.operator ?? '') && operand.key === 'left')
    return { operator: by.node.operator ?? '', by, operand };
  if (operand.key === 'test' && by.type !== 'SwitchCase')
    return { operator: by.type === 'ConditionalExpression' ? '? :' : by.isLoop() ? 'loop' : 'if', by, operand };
  const method = predicateOf(operand);
  return method ? { operator: `${method}()`, by, operand } : undefined;
}

/** The whole of `a && !(b === c)`, from any of its parts. */
export function wholeTest(path: Path): Path {
  const parent = path.parentPath;
  const within = isWrapper(parent) || isNot(parent) || isEquality(parent) || parent.type === 'LogicalExpression';
  return within ? wholeTest(parent) : path;
}

export const syntaxFile = import.meta.url;
