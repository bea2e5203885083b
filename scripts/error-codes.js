import { readFileSync } from 'node:fs';
import { constants } from 'node:os';
import { join } from 'node:path';
import ts from 'typescript-5';
import { filesIn, projectRoot } from './shell.js';

const read = (path) => readFileSync(join(projectRoot, path), 'utf8');

function nodesOf(root) {
  const nodes = [root];
  for (const node of nodes) ts.forEachChild(node, (child) => void nodes.push(child));
  return nodes;
}

const lastName = (node) => (node && ts.isPropertyAccessExpression(node) ? node.name.text : node?.text);
const ownerOf = ({ parent }) => lastName(parent.name ?? parent.parent.name);
const isCode = (node) => lastName(node) === 'code';

/** The values that an expression may have: `a ? b : c ?? d` has three. */
function choicesOf(node) {
  if (ts.isConditionalExpression(node)) return [node.whenTrue, node.whenFalse].flatMap(choicesOf);
  if (ts.isBinaryExpression(node) && /^(\?\?|\|\|)$/.test(node.operatorToken.getText()))
    return [node.left, node.right].flatMap(choicesOf);
  return ts.isParenthesizedExpression(node) || ts.isAsExpression(node) ? choicesOf(node.expression) : [node];
}

/** `Object.assign(new Error(…), { code })` poses as a driver's error, which is given a public code later. */
const posesAsDriver = (property) => /^Object\.assign\(\s*new Error\(/.test(property.parent.parent.getText());

/**
 * Each code in the files, with its place. A code is a text in capitals that is given to a parameter, a property or a
 * variable named `code`. `unknown` has the places where an error, a warning or a finding gets one in any other way.
 */
export function codesIn(files) {
  const nodes = files.flatMap(([path, text]) => nodesOf(ts.createSourceFile(path, text, ts.ScriptTarget.Latest, true)));
  const takers = new Set(
    nodes
      .filter((node) => ts.isParameter(node) && isCode(node.name))
      .map((node) => `${ownerOf(node)} ${node.parent.parameters.indexOf(node)}`),
  );
  // A function with `...rest: Parameters<typeof other>` takes a code where the other does.
  for (const node of nodes.filter((node) => ts.isParameter(node) && node.dotDotDotToken)) {
    const [, other] = /^Parameters<typeof (\w+)>$/.exec(node.type?.getText()) ?? [];
    for (const [name, index] of [...takers].map((taker) => taker.split(' ')))
      if (name === other) takers.add(`${ownerOf(node)} ${Number(index) + node.parent.parameters.indexOf(node)}`);
  }
  const placeOf = (node) => {
    const file = node.getSourceFile();
    return `${file.fileName}:${file.getLineAndCharacterOfPosition(node.getStart()).line + 1}`;
  };
  const codes = new Map();
  const unknown = [];
  for (const node of nodes) {
    const callee = node.arguments && lastName(node.expression);
    const given = (node.arguments ?? []).filter((_, index) => takers.has(`${callee} ${index}`)).flatMap(choicesOf);
    if (node.initializer && isCode(node.name) && !posesAsDriver(node)) given.push(...choicesOf(node.initializer));
    const isLiteral = (value) => ts.isStringLiteralLike(value) && /^[A-Z][A-Z\d_]+$/.test(value.text);
    for (const value of given.filter(isLiteral))
      if (!(value.text in constants.errno)) codes.set(value.text, placeOf(value));
    if (/^(ReadviewError|warn|error|warning)$/.test(node.expression?.text))
      unknown.push(...given.filter((value) => !isLiteral(value) && !isCode(value)));
  }
  // A template such as `${role}_IS_SOURCE` passes if a code that ends so is written out elsewhere.
  const fitsKnownCode = (value) => {
    const end = ts.isTemplateExpression(value) && value.templateSpans.at(-1).literal.text;
    return end && [...codes.keys()].some((code) => code.endsWith(end));
  };
  return { codes, unknown: unknown.filter((value) => !fitsKnownCode(value)).map(placeOf) };
}

/** Where docs/errors.md and the code disagree. */
export function errorPageFaults() {
  // The browser's own few codes only choose how a message looks.
  const paths = filesIn('src', '.ts').filter((path) => !path.startsWith('src/studio/browser/'));
  const { codes, unknown } = codesIn(paths.map((path) => [path, read(path)]));
  const listed = [...read('docs/errors.md').matchAll(/^- `(\w+)`: /gm)].map(([, code]) => code);
  return [
    ...unknown.map((place) => `${place}: write the code as a plain text, or keep it under the name \`code\`.`),
    ...[...codes]
      .filter(([code]) => !listed.includes(code))
      .map(([code, place]) => `${place}: give ${code} a line in docs/errors.md, with its cause and fix.`),
    ...listed.filter((code) => !codes.has(code)).map((code) => `docs/errors.md: nothing in src gives ${code}.`),
    ...listed.filter((code, i) => listed.indexOf(code) < i).map((code) => `docs/errors.md: ${code} has two lines.`),
  ];
}
