// The browser that tests and pictures drive. playwright-core brings none of its own.
import { accessSync, constants } from 'node:fs';
import { delimiter, join } from 'node:path';

function isProgram(path) {
  try {
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

/** `READVIEW_CHROMIUM`, else the one on the PATH, if any. */
export function chromiumPath() {
  const folders = (process.env.PATH ?? '').split(delimiter);
  const places = ['chromium', 'chromium-browser', 'google-chrome'].flatMap((name) =>
    folders.map((at) => join(at, name)),
  );
  return process.env.READVIEW_CHROMIUM || places.find(isProgram);
}

export async function launchChromium() {
  const executablePath = chromiumPath();
  if (!executablePath) throw new Error('No chromium is on the PATH. Install it, or set READVIEW_CHROMIUM.');
  const { chromium } = await import('playwright-core');
  return chromium.launch({ executablePath, args: ['--disable-gpu', '--font-render-hinting=none'] });
}

/** Waits until a page of the studio is drawn and has all its answers. */
export async function settled(page) {
  await page.waitForFunction(async () => {
    const isQuiet = () => document.querySelector('.sidebar') && !document.querySelector('.working, .stale');
    // An answer may lead to the next question.
    for (let frame = 0; frame < 3; frame++) {
      while (!isQuiet()) await new Promise(requestAnimationFrame);
      await new Promise(requestAnimationFrame);
    }
    return document.fonts.ready.then(() => true);
  });
}
