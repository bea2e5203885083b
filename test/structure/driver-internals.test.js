// This finds private parts by their names. test/source/public-api.test.js shows that reading needs none at all.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript-5';
import { expect, test } from 'vitest';
import { filesIn, projectRoot } from '../../scripts/shell.js';

/** Each file that names a property, as `object.name` where it is read from another. */
const uses = filesIn('src', '.ts').flatMap((file) => {
  const found = [];
  const visit = (node) => {
    if (ts.isPropertyAccessExpression(node)) {
      found.push({ file, name: node.name.text }, { file, name: `${node.expression.name?.text}.${node.name.text}` });
    } else if ((ts.isObjectLiteralElement(node) || ts.isTypeElement(node) || ts.isBindingElement(node)) && node.name) {
      found.push({ file, name: (node.propertyName ?? node.name).text ?? '' });
    }
    ts.forEachChild(node, visit);
  };
  visit(ts.createSourceFile(file, readFileSync(join(projectRoot, file), 'utf8'), ts.ScriptTarget.Latest));
  return found;
});
const filesUsing = (names) => [...new Set(uses.filter(({ name }) => names.test(name)).map(({ file }) => file))].sort();

const [mysql2, pg] = ['src/source/mysql/internals.ts', 'src/source/postgres/internals.ts'];

test.each([
  [mysql2, /^(addCommand|writePacket|serverCapabilityFlags|clientFlags|\w*[sS]equenceId|asError|packetParser|_host)$/],
  [pg, /^(connectionParameters|processID|secretKey|readyForQuery|activeQuery|queryQueue|parsedStatements)$/],
  ['src/source/server/bare-client.ts', /^__knex\w+$/],
])('only %s names these private parts', (file, names) => expect(filesUsing(names)).toEqual([file]));

test("no other file reaches for a driver's socket, or a property that begins with an underscore", () => {
  // `_query` and `_driver` are methods that a dialect of knex must have.
  const others = filesUsing(/^connection\.(stream|connection)$|^_(?!query$|driver$)[a-z]\w*$/).filter(
    (file) => ![mysql2, pg].includes(file),
  );
  expect(others).toEqual([]);
});
