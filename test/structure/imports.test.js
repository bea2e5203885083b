import { readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { join, posix } from 'node:path';
import ts from 'typescript-5';
import { expect, test } from 'vitest';
import { filesIn, projectRoot } from '../../scripts/shell.js';

const layers = `values system algebra query plan sql source formats read diff writable copy store targets report
  project history export run schema schedule studio cli`.split(/\s+/);
const read = (path) => readFileSync(join(projectRoot, path), 'utf8');

/** Every module that a file names, in type imports and `import()` too. */
const specifiers = new Map(
  filesIn('src', '.ts').map((file) => [
    file,
    ts.preProcessFile(read(file)).importedFiles.map((found) => found.fileName),
  ]),
);
const isOwn = (specifier) => specifier.startsWith('.');
const resolve = (file, specifier) => posix.join(posix.dirname(file), specifier).replace(/\.js$/, '.ts');
const files = [...specifiers.keys()];
const folderOf = (file) => file.split('/')[1];

/** The package's own name stands for its entry. */
const allEdges = files.flatMap((file) =>
  specifiers.get(file).flatMap((specifier) => {
    if (specifier === 'readview') return [[file, 'src/index.ts']];
    return isOwn(specifier) ? [[file, resolve(file, specifier)]] : [];
  }),
);
const named = (found) => found.map((edge) => edge.join(' → '));

/** The user's files import readview, and must get the running copy. */
const meantCycle = 'src/project/modules.ts → src/index.ts';
const edges = allEdges.filter((edge) => edge.join(' → ') !== meantCycle);
const importsOf = (file) => edges.filter(([from]) => from === file).map(([, imported]) => imported);
const allBut = (...allowed) => layers.filter((layer) => !allowed.includes(layer));

test('every file of src is in one of the layers', () => {
  expect(files.filter((file) => !layers.includes(folderOf(file)))).toEqual(['src/index.ts']);
});

test('no import points down the list of layers', () => {
  const rank = (file) => (file === 'src/index.ts' ? layers.length : layers.indexOf(folderOf(file)));
  expect(edges.length).toBeGreaterThan(files.length);
  expect(named(edges.filter(([file, imported]) => rank(imported) > rank(file)))).toEqual([]);
});

test.each([
  ['query', ['plan']],
  ['plan', ['query']],
  ['source', ['query', 'plan']],
  ['formats', allBut('formats', 'values', 'system')],
  ['diff', allBut('diff', 'values', 'system')],
  ['copy', ['store']],
  ['targets', ['store']],
])('%s imports from none of the folders that it must do without', (folder, barred) => {
  const own = edges.filter(([file]) => folderOf(file) === folder);
  expect(own).not.toEqual([]);
  expect(named(own.filter(([, imported]) => barred.includes(folderOf(imported))))).toEqual([]);
});

test("only the loader of the user's files imports readview itself", () => {
  expect(named(allEdges.filter(([, imported]) => imported === 'src/index.ts'))).toEqual([meantCycle]);
});

test('imports have no other cycle', () => {
  const [cycles, done] = [[], new Set()];
  const visit = (file, path) => {
    if (path.includes(file)) cycles.push([...path.slice(path.indexOf(file)), file].join(' → '));
    else if (!done.has(file)) for (const next of new Set(importsOf(file))) visit(next, [...path, file]);
    done.add(file);
  };
  for (const file of files) visit(file, []);
  expect(cycles).toEqual([]);
});

test('src imports only packages that the published package declares', () => {
  const { name, dependencies, peerDependencies, optionalDependencies } = JSON.parse(read('package.json'));
  const declared = { [name]: true, ...dependencies, ...peerDependencies, ...optionalDependencies };
  // The build puts what the studio's pages import into their one file.
  const run = [...specifiers].flatMap(([file, own]) => (file.includes('studio/browser/') ? [] : own));
  const packages = run.filter((specifier) => !isOwn(specifier) && !isBuiltin(specifier));
  expect(packages.filter((specifier) => !(/^(@[^/]+\/)?[^/]+/.exec(specifier)[0] in declared))).toEqual([]);
});

test('the public declarations need no types that users do not get with the package', () => {
  const [reached, packages] = [new Set(['dist/index.d.ts']), new Set()];
  for (const file of reached) {
    for (const { fileName } of ts.preProcessFile(read(file)).importedFiles) {
      if (isOwn(fileName)) reached.add(resolve(file, fileName).replace(/\.ts$/, '.d.ts'));
      else if (!isBuiltin(fileName)) packages.add(fileName);
    }
  }
  expect([...packages].sort()).toEqual(['knex', 'luxon']);
});
