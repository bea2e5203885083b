import { readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { join, posix } from 'node:path';
import ts from 'typescript-5';
import { expect, test } from 'vitest';
import { filesIn, projectRoot } from '../../scripts/shell.js';

const layers = `values system algebra query plan sql source read formats diff writable copy store targets report
  project history export run schema schedule cli`.split(/\s+/);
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
const importsOf = (file) => (specifiers.get(file) ?? []).filter(isOwn).map((specifier) => resolve(file, specifier));
const files = [...specifiers.keys()];

test('every file of src is in one of the layers', () => {
  expect(files.filter((file) => !layers.includes(file.split('/')[1]))).toEqual(['src/index.ts']);
});

test('no import points down the list of layers', () => {
  const rank = (file) => (file === 'src/index.ts' ? layers.length : layers.indexOf(file.split('/')[1]));
  const edges = files.flatMap((file) => importsOf(file).map((imported) => [file, imported]));
  expect(edges.length).toBeGreaterThan(files.length);
  expect(edges.filter(([file, imported]) => rank(imported) > rank(file)).map((edge) => edge.join(' → '))).toEqual([]);
});

test('imports have no cycle', () => {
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
  const packages = [...specifiers.values()].flat().filter((specifier) => !isOwn(specifier) && !isBuiltin(specifier));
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
