import { join } from 'node:path';
import ts from 'typescript-5';
import { projectRoot } from './shell.js';

const dist = join(projectRoot, 'dist').replaceAll('\\', '/');

/** The top-level statement that a declaration is part of, if it is one of the package's own. */
function statementOf(declaration) {
  const statement = ts.findAncestor(declaration, (node) => node.parent && ts.isSourceFile(node.parent));
  return statement?.getSourceFile().fileName.startsWith(dist) ? statement : undefined;
}

/** The built package's exports, every statement that they reach, and the checker that knows them. */
export function publicSurface(options = { noLib: true }) {
  const entry = `${dist}/index.d.ts`;
  const program = ts.createProgram([entry], { module: ts.ModuleKind.NodeNext, types: [], ...options });
  const checker = program.getTypeChecker();
  const target = (symbol) => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol);
  const reached = new Set();

  function reach(symbol) {
    for (const statement of (target(symbol).declarations ?? []).map(statementOf)) if (statement) reached.add(statement);
  }
  function visit(node) {
    const symbol = ts.isIdentifier(node) && checker.getSymbolAtLocation(node);
    if (symbol) reach(symbol);
    ts.forEachChild(node, visit);
  }

  const exported = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(entry)));
  exported.forEach(reach);
  // A set's loop also visits what is added on the way.
  for (const statement of reached) visit(statement);
  return { checker, exported, reached, target };
}

/**
 * The built package's exports, and every declaration that they reach, sorted and without comments or paths:
 * moving a file or rewording a comment changes nothing here.
 */
export async function publicDeclarations() {
  const values = Object.keys(await import('../dist/index.js'));
  const { exported, reached } = publicSurface();
  const printer = ts.createPrinter({ removeComments: true, newLine: ts.NewLineKind.LineFeed });
  const print = (statement) =>
    printer
      .printNode(ts.EmitHint.Unspecified, statement, statement.getSourceFile())
      .replace(/^(export )?(declare )?/, '')
      .replace(/import\(["']\.[^"']*["']\)\./g, '')
      .replace(/^ *(private .*|#private;)\n/gm, '');
  const nameOf = (statement) => (statement.name ?? statement.declarationList.declarations[0].name).text;
  // The sort is stable, which keeps a function's overloads in their order.
  const sorted = [...reached].sort((a, b) => Number(nameOf(a) > nameOf(b)) - Number(nameOf(a) < nameOf(b)));
  const names = exported.map((symbol) => `export ${values.includes(symbol.name) ? '' : 'type '}${symbol.name}`).sort();
  return `${names.join('\n')}\n\n${sorted.map(print).join('\n')}\n`;
}
