// node scripts/studio-pictures.js FOLDER [PAGE…]: starts the studio on the demo, and takes a picture of each page in
// light and in dark.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { launchChromium, settled } from './browser.js';
import { projectRoot } from './shell.js';

/** The address of each page on the demo. History and runs show what the store holds: see `npm run demo:week`. */
export const demoPages = {
  reports: '/reports',
  report: '/reports/governors',
  groups: '/reports/class-lists',
  plan: '/reports/enrolments?tab=sql',
  lineage: '/reports/enrolments?tab=lineage',
  tables: '/tables',
  profile: '/tables/pupil',
  rows: '/tables/pupil?tab=rows',
  references: '/tables/pupil?tab=references',
  use: '/tables/pupil?tab=reports',
  hubs: '/diagram',
  diagram: '/diagram/pupil',
  history: '/history/1',
  runs: '/runs',
};

async function startStudio(args, cwd) {
  const command = [join(projectRoot, 'dist/cli/main.js'), 'studio', '--port', '0', '--no-open', '--quiet', ...args];
  const child = spawn(process.execPath, command, { cwd, stdio: ['ignore', 'pipe', 'inherit'] });
  const ended = once(child, 'close');
  const [printed] = await Promise.race([once(child.stdout, 'data'), ended]);
  if (child.exitCode !== null) throw new Error('The studio did not start.');
  return { address: String(printed).trim(), stop: () => child.kill() && ended };
}

/**
 * Lends `picture(address, file, { dark, width, height, scale })`, which writes a PNG of a page of the built studio.
 * `args` are those of `report studio`.
 */
export async function withStudioPictures(work, { args = ['--db', 'demo'], cwd = projectRoot } = {}) {
  const browser = await launchChromium();
  let studio;
  try {
    studio = await startStudio(args, cwd);
    return await work(async (address, file, { dark = false, width = 1280, height = 800, scale = 1 } = {}) => {
      const url = new URL(address, studio.address);
      url.searchParams.set('token', new URL(studio.address).searchParams.get('token'));
      const colorScheme = dark ? 'dark' : 'light';
      const page = await browser.newPage({ colorScheme, viewport: { width, height }, deviceScaleFactor: scale });
      // The first page waits for the demo to be made.
      page.setDefaultTimeout(180_000);
      await page.goto(url.href);
      await settled(page);
      await page.screenshot({ path: file, animations: 'disabled' });
      await page.close();
    });
  } finally {
    await Promise.all([browser.close(), studio?.stop()]);
  }
}

if (resolve(process.argv[1] ?? '') === fileURLToPath(import.meta.url)) {
  const [folder = 'out/studio', ...names] = process.argv.slice(2);
  await withStudioPictures(async (picture) => {
    for (const name of names.length > 0 ? names : Object.keys(demoPages)) {
      await picture(demoPages[name], join(folder, `${name}.png`));
      await picture(demoPages[name], join(folder, `${name}-dark.png`), { dark: true });
    }
  });
}
