// npm run pictures: makes docs/pictures from the demo. It needs chromium, and pdftoppm from poppler.
import { cpSync, mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { outputOf, projectRoot } from './shell.js';
import { demoPages, withStudioPictures } from './studio-pictures.js';

const folder = join(projectRoot, 'docs/pictures');
const run = (program, ...args) => outputOf(program, args, { cwd: projectRoot });

/** The top of a report's first page. */
async function printed(name, height) {
  const file = `out/${name}.pdf`;
  await run(process.execPath, 'dist/cli/main.js', 'export', name, '--db', 'demo', '-o', file);
  await run('pdftoppm', '-png', '-singlefile', '-r', '96', '-H', String(height), file, join(folder, name));
}

mkdirSync(folder, { recursive: true });
await printed('class-lists', 680);
await printed('governors', 665);

// The studio shows the name of the project's folder.
const cwd = join(projectRoot, 'out/school');
for (const part of ['views', 'reports', 'demo', 'readview.config.ts'])
  cpSync(join(projectRoot, part), join(cwd, part), { recursive: true });
await withStudioPictures(
  async (picture) => {
    await picture(demoPages.report, join(folder, 'studio.png'), { height: 740 });
    await picture(demoPages.diagram, join(folder, 'studio-diagram.png'), { height: 560 });
  },
  { cwd },
).finally(() => rmSync(cwd, { recursive: true }));
