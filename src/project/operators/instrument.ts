// A Babel plugin that has JavaScript's tests and comparisons show their values to `checks.ts` first.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { checksName, type Intent } from './checks.js';
import { checksLookUp, intentFile, intentOf, isItem, isUsedAfter, originOf, type Survey } from './intent.js';
import {
  isEquality,
  isOperand,
  type Node,
  type Path,
  predicateOf,
  syntaxFile,
  type Test,
  testOf,
  unwrapped,
  wholeTest,
} from './syntax.js';

/** Changes with the code that instruments, so that files which another version compiled are not taken from the cache. */
export function instrumentVersion(): string {
  const hash = createHash('sha256');
  for (const url of new Set([import.meta.url, intentFile, syntaxFile])) hash.update(readFileSync(fileURLToPath(url)));
  return hash.digest('hex').slice(0, 12);
}

const node = (type: string, parts: object): Node => ({ type, ...parts }) as Node;
const name = (text: string | undefined): Node => node('Identifier', { name: text });
const literal = (value: string): Node => node('StringLiteral', { value });

/** It takes the place of what it stands for, so that lines stay where they are. */
function check(method: string, { loc, start, end }: Node, args: Node[]): Node {
  const callee = node('MemberExpression', { object: name(checksName), property: name(method), computed: false });
  return node('CallExpression', { callee, arguments: args, loc, start, end });
}

/** Comparisons with these give a plain answer about anything, or are about plain values alone. */
const isComputed = (path: Path): boolean =>
  /^(Unary|Binary|Update)Expression$/.test(path.type) && path.node.operator !== 'void';

function instrument(program: Path, source: string, file: string): void {
  const uses = new Map<string, Node[]>();
  const optional = new Set<string>();
  const survey: Survey = { uses, optional, textOf: ({ start, end }) => source.slice(start, end) };
  const shown = (part: Node): string =>
    survey
      .textOf(part)
      .replace(/\s+/g, ' ')
      .replace(/(?<=^.{80}).+/, '…');
  const siteOf = (operator: string, ...parts: Node[]): Node =>
    literal(JSON.stringify([file, parts[0]?.loc?.start.line, operator, ...parts.map(shown)]));

  /** The arguments that say what to make of an expression that is met here. */
  function about(path: Path, intent: Intent): Node[] {
    const origin = originOf(path);
    if (origin === true) return [literal('sure'), node('NullLiteral', {})];
    return [literal(intent), origin ? name(origin.name) : node('NullLiteral', {})];
  }

  function tested(path: Path, test: Test): (() => void) | undefined {
    const { operator, by, operand } = test;
    if (checksLookUp(path, survey)) return undefined;
    const intent = intentOf(path, test, survey);
    // `(wanted && row.a.eq(wanted)) || true` asks whether the first part gave a condition.
    const indirect = unwrapped(operand).node !== path.node && /^(\?\?|\|\|)$/.test(operator);
    if (intent === 'asks' && (!originOf(path) || (indirect && wholeTest(operand).key !== 'test'))) return undefined;
    const args = [siteOf(operator, path.node), ...about(path, intent)];
    const target = path.node;
    if (!operator.endsWith('=')) return () => put(path, check('test', target, [target, ...args]));
    if (target.type === 'MemberExpression' && target.property.type !== 'PrivateName') {
      if (target.object.type === 'Super') return undefined;
      return () => Object.assign(target, { object: check('holder', target, [target.object, ...args]) });
    }
    // A variable or a private field can be read twice.
    if (target.type !== 'Identifier' && target.object.type !== 'ThisExpression') return undefined;
    const first = check('test', target, [structuredClone(target), ...args]);
    const assignment = by.node;
    return () => Object.assign(assignment, { type: 'SequenceExpression', expressions: [first, { ...assignment }] });
  }

  function side(given: Path, other?: Path): Node[] {
    const path = unwrapped(given);
    const asks = isUsedAfter(path, survey) || (predicateOf(wholeTest(path)) === 'filter' && isItem(path));
    if (!asks && path.type === 'CallExpression' && other?.type === 'BooleanLiteral') return about(path, 'sure');
    return about(path, asks ? 'asks' : 'drops');
  }

  function compared(path: Path): (() => void) | undefined {
    const [left, right] = [path.get('left'), path.get('right')];
    if ([left, right].every((part) => isComputed(unwrapped(part)) || part.type.endsWith('Literal'))) return undefined;
    if ([left, right].some((part) => checksLookUp(part, survey))) return undefined;
    const { node: comparison } = path;
    const operator = comparison.operator ?? '';
    // `row[name] !== row.id` asks which column a loop has reached.
    const loose = (part: Path, other: Path): Node[] =>
      part.node.computed && other.type === 'MemberExpression' && !other.node.computed
        ? [literal('drops'), node('NullLiteral', {})]
        : side(part, other);
    const args = [
      literal(operator),
      siteOf(operator, left.node, right.node),
      ...loose(left, right),
      ...loose(right, left),
    ];
    return () => put(path, check('compare', comparison, [comparison.left, comparison.right, ...args]));
  }

  function switched(path: Path): () => void {
    const args = [siteOf('switch', path.node), ...side(path)];
    return () => put(path, check('test', path.node, [path.node, ...args]));
  }

  const plans: (() => (() => void) | undefined)[] = [];
  program.traverse({
    TSEnumDeclaration: (path: Path & { skip(): void }) => path.skip(),
    'TSPropertySignature|ClassProperty'({ node: property }: Path) {
      if (property.optional) optional.add(property.key.name ?? '');
    },
    Expression: {
      exit(path: Path) {
        if (isEquality(path)) plans.push(() => compared(path));
        // Babel takes a variable that is assigned to for no expression.
        const target = path.type === 'AssignmentExpression' ? path.get('left') : undefined;
        const assigning = target?.type === 'Identifier' ? testOf(target) : undefined;
        if (target && assigning) plans.push(() => tested(target, assigning));
        if (!isOperand(path)) return;
        const test = testOf(path);
        const chooses = (part: Path): boolean =>
          part.key === 'discriminant' || (part.key === 'test' && part.parentPath.type === 'SwitchCase');
        if (test) plans.push(() => tested(path, test));
        else if (chooses(wholeTest(path)) && !isEquality(path.parentPath)) plans.push(() => switched(path));
        else if (!isEquality(path.parentPath)) {
          const text = survey.textOf(path.node);
          if (!uses.get(text)?.push(path.node)) uses.set(text, [path.node]);
        }
      },
    },
  });
  // All is judged as it was written, and then changed from the inside out.
  for (const change of plans.map((plan) => plan())) change?.();
}

function put({ container, key }: Path, replacement: Node): void {
  container[key] = replacement;
}

/** It runs ahead of the other plugins, while the types are still there. */
export const instrumenting = (file: string) => () => ({
  pre: ({ path, code }: { path: Path; code: string }) => instrument(path, code, file),
  visitor: {},
});
