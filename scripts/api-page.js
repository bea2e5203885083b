import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript-5';
import * as readview from '../dist/index.js';
import { topics } from './api-topics.js';
import { publicSurface } from './declarations.js';
import { anchorOf, projectRoot } from './shell.js';

export const apiPagePath = join(projectRoot, 'docs/api.md');

const opening = `<!-- Made from the doc comments by \`npm run renew:docs\`. -->
# API

All of this is imported from \`readview\`, and shows on hover with its exact types. A name with \`?\` may be left out. The
examples use the [demo's tables](../views/office.ts), and \`db\` is an [open database](#connect).`;

const parts = Object.values(topics).flat();
const bare = (name) => name.split(' ').at(-1);
const tableOf = (name) => parts.find((part) => part.kind === 'fields' && bare(part.name) === name);
const linkTo = (title) => `[${title}](#${anchorOf(title)})`;
const code = (text) => `\`${text}\``;
const table = (head, rows) =>
  [head, head.map(() => '---'), ...rows]
    .map((cells) => `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`)
    .join('\n');

/** The imports that an `@example` leaves out, on one line so that its line numbers stay. */
export function importsFor(example) {
  const free = (names) => names.filter((name) => !new RegExp(`\\b(const|class) ${name}\\b`).test(example));
  const tables = free(['Attendance', 'Form', 'Mark', 'Pupil', 'Role', 'Staff']);
  const db = free(['db']).map((name) => `declare const ${name}: import('readview').Database;`);
  return `import { ${free(Object.keys(readview))} } from 'readview'; import { ${tables} } from '../views/office.js'; ${db}`;
}

/** Reads names, descriptions and short types from the built declarations. */
class Declarations {
  faults = [];

  constructor() {
    Object.assign(this, publicSurface({ strict: true, lib: ['lib.es2023.d.ts'] }));
  }

  find(name) {
    const exported = this.exported.find((symbol) => symbol.name === name);
    if (exported) return this.target(exported);
    const file = name.includes(' ') ? `${name.split(' ')[0]}.d.ts` : '';
    const found = [...this.reached].find(
      (node) => node.name?.text === bare(name) && node.getSourceFile().fileName.endsWith(file),
    );
    if (!found) throw new Error(`scripts/api-topics.js names ${name}, which is not public.`);
    return this.checker.getSymbolAtLocation(found.name);
  }

  membersOf(name) {
    const { checker } = this;
    const symbol = this.find(name);
    const type =
      symbol.flags & ts.SymbolFlags.Type ? checker.getDeclaredTypeOfSymbol(symbol) : checker.getTypeOfSymbol(symbol);
    return checker.getPropertiesOfType(type).filter(({ name, declarations: [node] }) => {
      const hidden = ts.getCombinedModifierFlags(node) & ts.ModifierFlags.NonPublicAccessibilityModifier;
      const internal = ts.getJSDocTags(node).some(({ tagName }) => tagName.text === 'internal');
      return (
        /^[a-z]/.test(name) &&
        !hidden &&
        !internal &&
        node.type?.getText() !== 'never' &&
        node.getSourceFile().fileName.includes('/dist/')
      );
    });
  }

  /** Each overload's description is a paragraph. */
  described(symbol, owner = '') {
    const texts = symbol.declarations.flatMap((node) =>
      ts.getJSDocCommentsAndTags(node).map(({ comment }) => ts.getTextOfJSDocComment(comment)),
    );
    const paragraphs = [...new Set(texts.filter(Boolean))].map((text) => text.replace(/\s*\n\s*/g, ' '));
    if (paragraphs.length === 0) this.faults.push(`${owner}${symbol.name} is public, and has no doc comment.`);
    return paragraphs;
  }

  examplesOf(symbol) {
    const tags = symbol.declarations
      .flatMap((node) => ts.getJSDocTags(node))
      .filter(({ tagName }) => tagName.text === 'example');
    const examples = [...new Set(tags.map(({ comment }) => ts.getTextOfJSDocComment(comment).trim()))];
    if (examples.some((example) => !/^```ts\n.*\n```$/s.test(example)))
      this.faults.push(`The @example of ${symbol.name} is not a fenced ts block.`);
    return examples;
  }

  /** `name(a, b?)` for each way to call it, with no types. */
  callsOf(symbol) {
    const parameter = (symbol) => {
      const { dotDotDotToken, questionToken } = symbol.valueDeclaration;
      // A rest parameter may be a tuple of named ones.
      const labels = dotDotDotToken && this.checker.getTypeOfSymbol(symbol).target?.labeledElementDeclarations;
      if (labels?.every(Boolean)) return labels.map(({ name }) => name.text);
      return `${dotDotDotToken ? '...' : ''}${symbol.name}${questionToken ? '?' : ''}`;
    };
    const signatures = this.checker.getTypeOfSymbol(symbol).getNonNullableType().getCallSignatures();
    const lists = signatures.map((signature) => signature.parameters.flatMap(parameter).join(', '));
    return [...new Set(lists)].map((list) => `${symbol.name}(${list})`);
  }

  /** A field's type in a few words, or as a link to its table. */
  shortType(node) {
    const { checker } = this;
    if (ts.isMethodSignature(node) || ts.isFunctionTypeNode(node)) return ['function'];
    if (
      ts.isParenthesizedTypeNode(node) ||
      (ts.isTypeOperatorNode(node) && node.operator === ts.SyntaxKind.ReadonlyKeyword)
    )
      return this.shortType(node.type);
    if (ts.isUnionTypeNode(node))
      return [...new Set(node.types.flatMap((type) => this.shortType(type)))].filter((text) => text !== '`undefined`');
    if (ts.isArrayTypeNode(node))
      return [
        `list of ${this.shortType(node.elementType)
          .map((text) => text.replace(/^[a-z]+$/, '$&s'))
          .join(' or ')}`,
      ];
    if (ts.isTypeLiteralNode(node) || ts.isMappedTypeNode(node)) return ['object'];
    const name = node.typeName?.getText();
    if (/^(Readonly|NoInfer)$/.test(name)) return this.shortType(node.typeArguments[0]);
    if (name === 'OneOrMany') return [...this.shortType(node.typeArguments[0]), 'a list'];
    if (name in plainTypes) return [plainTypes[name]];
    if (tableOf(name)) return [`[${name}](#${anchorOf(tableOf(name).title)})`];
    if (ts.isIntersectionTypeNode(node)) return this.shortType(node.types.at(-1));
    const type = checker.getTypeAtLocation(node);
    if (type.isUnion() && type.types.every((member) => member.isStringLiteral()))
      return type.types.map(({ value }) => code(`'${value}'`)).sort();
    if (this.exported.some((symbol) => symbol.name === name))
      return [`[${name}](#${name === 'Database' ? 'connect' : 'types'})`];
    return [code(name ?? node.getText())];
  }
}

/** Type parameters and helper types, whose names would tell a reader nothing. */
const plainTypes = {
  ...Object.fromEntries(['Record', 'P', 'Params', 'ParamInputs', 'Inputs'].map((name) => [name, 'object'])),
  ...Object.fromEntries(['Name', 'K'].map((name) => [name, 'name'])),
  S: 'selectable',
  AnySelectable: 'selectable',
  Typed: 'expression',
  OrderBy: 'expression, ordering or a list',
  Row: 'row',
  Log: 'function',
  Cell: '`string`, `null`',
};

function callTable(api, symbols, prefix, owner) {
  const rows = symbols.map((symbol) => [
    api
      .callsOf(symbol)
      .map((call) => code(prefix + call))
      .join(', '),
    api.described(symbol, owner).join(' '),
  ]);
  return [table(['call', 'description'], rows), ...symbols.flatMap((symbol) => api.examplesOf(symbol))];
}

const writers = {
  main(api, { name, lastFirst }) {
    const symbol = api.find(name);
    const examples = api.examplesOf(symbol);
    if (examples.length === 0) api.faults.push(`${name} has no @example.`);
    const order = (texts) => (lastFirst ? texts.toReversed() : texts);
    return [
      `### ${name}`,
      api.callsOf(symbol).map(code).join(', '),
      ...order(api.described(symbol)),
      ...order(examples),
    ];
  },
  functions: (api, { title, names }) => [
    `### ${title}`,
    ...callTable(
      api,
      names.map((name) => api.find(name)),
      '',
    ),
  ],
  methods(api, { title, name, prefix }) {
    // An aggregate has those of an expression too, which are listed there.
    const listed = new Set(
      name === 'Expression' ? [] : api.membersOf('Expression').map(({ declarations }) => declarations[0]),
    );
    const own = api
      .membersOf(name)
      .filter((member) => api.callsOf(member).length > 0 && !listed.has(member.declarations[0]));
    return [`### ${title}`, ...callTable(api, own, prefix, `${bare(name)}.`)];
  },
  fields(api, { title, name, shared }) {
    const listed = new Set(shared.flatMap((other) => api.membersOf(other)).map(({ declarations }) => declarations[0]));
    const rows = api
      .membersOf(name)
      .filter(({ declarations }) => !listed.has(declarations[0]) && declarations[0].type)
      .map((member) => [
        code(member.name + (member.flags & ts.SymbolFlags.Optional ? '?' : '')),
        api
          .shortType(
            ts.isMethodSignature(member.declarations[0]) ? member.declarations[0] : member.declarations[0].type,
          )
          .join(', '),
        api.described(member, `${bare(name)}.`).join(' '),
      ]);
    const others = shared.map((other) => linkTo(tableOf(other).title));
    const about = ts
      .displayPartsToString(api.find(name).getDocumentationComment(api.checker))
      .replace(/\s*\n\s*/g, ' ');
    const also = others.length > 0 ? `It also has the fields under ${others.join(' and ')}.` : '';
    return [`### ${title}`, [about, also].join(' ').trim(), table(['field', 'type', 'description'], rows)];
  },
  types(api) {
    const rest = api.exported
      .filter(({ name }) => !(name in readview) && !tableOf(name))
      .sort((a, b) => a.name.localeCompare(b.name, 'en'));
    return [
      table(
        ['type', 'description'],
        rest.map((symbol) => [code(symbol.name), api.described(api.target(symbol)).join(' ')]),
      ),
    ];
  },
};

/** The text of docs/api.md, and what the doc comments lack for it. */
export function apiPage() {
  const api = new Declarations();
  const blocks = Object.entries(topics).flatMap(([title, parts]) => [
    `## ${title}`,
    ...parts.flatMap((part) => writers[part.kind](api, part)),
  ]);
  const placed = parts.flatMap(({ name, names }) => names ?? name);
  const unplaced = Object.keys(readview).filter((name) => !placed.includes(name));
  return {
    text: `${[opening, Object.keys(topics).map(linkTo).join(' · '), ...blocks].filter(Boolean).join('\n\n')}\n`,
    faults: [...new Set(api.faults), ...unplaced.map((name) => `${name} has no place in scripts/api-topics.js.`)],
  };
}

export function apiPageFaults() {
  const { text, faults } = apiPage();
  const current = existsSync(apiPagePath) && readFileSync(apiPagePath, 'utf8').replaceAll('\r\n', '\n') === text;
  return current ? faults : [...faults, 'docs/api.md is out of date: run `npm run renew:docs`.'];
}
