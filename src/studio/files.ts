// The files that the browser loads. No path from a request reaches the disk.
import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { packageFolder } from '../system/package-folder.js';

const built = (name: string): string => join(packageFolder, 'dist/studio/browser', name);
const font = (style: string): string =>
  createRequire(import.meta.url).resolve(`@expo-google-fonts/source-sans-3/${style}/SourceSans3_${style}.ttf`);

const files = new Map([
  ['/files/app.js', { type: 'text/javascript; charset=utf-8', path: built('app.js') }],
  ['/files/app.css', { type: 'text/css; charset=utf-8', path: built('app.css') }],
  ['/files/icon.svg', { type: 'image/svg+xml', path: built('icon.svg') }],
  ['/files/regular.ttf', { type: 'font/ttf', path: font('400Regular') }],
  ['/files/bold.ttf', { type: 'font/ttf', path: font('600SemiBold') }],
]);

const page = { type: 'text/html; charset=utf-8', path: built('index.html') };

/** Every address that is no file is a page, which the browser draws. */
export async function fileAt(path: string): Promise<{ type: string; bytes: Buffer } | undefined> {
  const file = /^\/(files|api)\//.test(path) ? files.get(path) : page;
  return file && { type: file.type, bytes: await readFile(file.path) };
}
