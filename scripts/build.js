// Compiles src into dist. It does nothing if nothing has changed, because `npx report` in a clone runs it every time.
import { createHash } from 'node:crypto';
import { chmodSync, existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, isAbsolute, join } from 'node:path';
import { filesIn, projectRoot, runVisibly } from './shell.js';

const at = (path) => join(projectRoot, path);
const [stamp, command] = [at('.cache/built-from'), at('dist/cli/main.js')];

/** The files that are run by their path. They keep that path in dist. */
const entries = ['index', 'cli/main', 'source/sqlite/child'];

/** Node takes a third of a millisecond for each module, so those that are always loaded together become one. */
async function bundle() {
  const { build } = await import('rolldown');
  await build({
    input: Object.fromEntries(entries.map((name) => [name, at(`.cache/modules/${name}.js`)])),
    platform: 'node',
    external: (id) => !id.startsWith('.') && !isAbsolute(id),
    output: { dir: at('dist'), chunkFileNames: 'parts/[name].js', minifyInternalExports: false },
    logLevel: 'silent',
  });
}

/** The studio's pages, with the library that draws them, so that users install and build nothing for it. */
async function bundleBrowser() {
  const { build } = await import('rolldown');
  const [from, to] = ['src/studio/browser', 'dist/studio/browser'];
  const read = (path) => readFileSync(at(path), 'utf8');
  const postBanner = `/*! It includes Preact.\n\n${read('node_modules/preact/LICENSE')}*/`;
  await build({
    input: at(`${from}/main.tsx`),
    platform: 'browser',
    tsconfig: at(`${from}/tsconfig.json`),
    output: { file: at(`${to}/app.js`), minify: true, postBanner },
  });
  writeFileSync(at(`${to}/app.css`), filesIn(`${from}/styles`).sort().map(read).join('\n'));
  for (const name of ['index.html', 'icon.svg']) writeFileSync(at(`${to}/${name}`), read(`${from}/${name}`));
}

const hash = createHash('sha256');
for (const file of [
  ...filesIn('src'),
  'scripts/build.js',
  'tsconfig.json',
  'tsconfig.build.json',
  'node_modules/typescript/package.json',
]) {
  hash.update(file).update(readFileSync(at(file)));
}
const inputs = hash.digest('hex');

if (!existsSync(command) || !existsSync(stamp) || readFileSync(stamp, 'utf8') !== inputs) {
  // The compiler would leave the output of a deleted source behind, and it would be published.
  for (const path of [stamp, at('dist'), at('.cache/modules')]) rmSync(path, { recursive: true, force: true });
  process.exitCode = await runVisibly(process.execPath, [
    'node_modules/typescript/bin/tsc',
    '-p',
    'tsconfig.build.json',
  ]);
  if (process.exitCode === 0) {
    await Promise.all([bundle(), bundleBrowser()]);
    chmodSync(command, 0o755);
    mkdirSync(dirname(stamp), { recursive: true });
    writeFileSync(stamp, inputs);
  }
}
