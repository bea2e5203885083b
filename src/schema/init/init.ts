import { existsSync, lstatSync, readFileSync } from 'node:fs';
import { appendFile, mkdir, symlink, writeFile } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { shortPath } from '../../project/user-errors.js';
import { writeFileAtomically } from '../../system/atomic-file.js';
import { cannotWrite } from '../../system/file-errors.js';
import { packageFolder } from '../../system/package-folder.js';
import { declarationsFile, type Introspection, refuseToOverwrite } from '../introspect/introspect.js';
import type { Environment } from './environment.js';
import { type FirstReport, firstReport } from './first-report.js';

export interface NewProject {
  readonly folder: string;
  readonly introspection: Introspection;
  /** Undefined where a config names the database already. */
  readonly environment: Environment | undefined;
  readonly overwrite: boolean;
}

export interface WrittenProject {
  readonly report: FirstReport;
  /** The files that were made or added to. */
  readonly files: readonly string[];
  /** Whether `.env` was left naming a database of its own. */
  readonly keptDatabase: boolean;
}

/** Writes a project. Only the declarations and the report can be overwritten: settings that are there are kept. */
export async function writeProject({
  folder,
  introspection,
  environment,
  overwrite,
}: NewProject): Promise<WrittenProject> {
  const report = firstReport(introspection.declarations);
  const sources = { [declarationsFile]: introspection.text, [`reports/${report.name}.ts`]: report.text };
  if (!overwrite) refuseToOverwrite(Object.keys(sources).map((file) => shortPath(join(folder, file))));
  for (const [file, text] of Object.entries(sources))
    await writeFileAtomically(join(folder, file), [Buffer.from(text)]);

  const files = Object.keys(sources);
  const textOf = (file: string) => (existsSync(join(folder, file)) ? readFileSync(join(folder, file), 'utf8') : '');
  const write = async (file: string, action: (path: string) => Promise<void>): Promise<void> => {
    await action(join(folder, file)).catch((error: unknown) => Promise.reject(cannotWrite(file, error)));
    files.push(file);
  };
  const append = (file: string, text: string, mode?: number) =>
    write(file, (path) => appendFile(path, /[^\n]$/.test(textOf(file)) ? `\n${text}` : text, { mode }));
  const create = async (file: string, value: object): Promise<void> => {
    if (existsSync(join(folder, file))) return;
    await write(file, (path) => writeFile(path, `${JSON.stringify(value, undefined, 2)}\n`, { flag: 'wx' }));
  };

  // Python's virtual environments are often a folder of this name.
  const noFile = lstatSync(join(folder, '.env'), { throwIfNoEntry: false })?.isDirectory();
  const keptDatabase = noFile || /^\s*(export\s+)?DATABASE_URL\s*=/m.test(textOf('.env'));
  if (environment && !keptDatabase) await append('.env', environment.text, 0o600);
  const ignored = new Set(
    textOf('.gitignore')
      .split('\n')
      .map((line) => line.trim().replace(/^\/|\/$/g, '')),
  );
  const unignored = ['.env', 'node_modules/', 'out/', '.readview/'].filter(
    (path) => !ignored.has(path.replace('/', '')),
  );
  if (unignored.length > 0) await append('.gitignore', `${unignored.join('\n')}\n`);
  await create('package.json', manifest(folder));
  await create('tsconfig.json', tsconfig);
  if (await linkPackage(folder)) files.push('node_modules/readview');
  return { report, files, keptDatabase };
}

function manifest(folder: string): object {
  const { version }: { version: string } = JSON.parse(readFileSync(join(packageFolder, 'package.json'), 'utf8'));
  return {
    name:
      basename(folder)
        .toLowerCase()
        .match(/[a-z\d]+/g)
        ?.join('-') ?? 'reports',
    private: true,
    type: 'module',
    scripts: { check: 'report check' },
    dependencies: { readview: `^${version}` },
  };
}

// Nothing is compiled, so imports resolve as a bundler's would: whatever package.json says, with `.js`, `.ts` or neither.
const tsconfig = {
  compilerOptions: {
    target: 'ES2022',
    module: 'Preserve',
    strict: true,
    skipLibCheck: true,
    noEmit: true,
    allowImportingTsExtensions: true,
  },
  include: ['views', 'reports', 'readview.config.ts'],
};

function isInstalled(folder: string): boolean {
  return (
    existsSync(join(folder, 'node_modules/readview')) || (dirname(folder) !== folder && isInstalled(dirname(folder)))
  );
}

/** The command needs no installed copy, but an editor needs its types, and `npx report` must find this command. */
async function linkPackage(folder: string): Promise<boolean> {
  if (isInstalled(folder)) return false;
  try {
    await mkdir(join(folder, 'node_modules/.bin'), { recursive: true });
    await symlink(packageFolder, join(folder, 'node_modules/readview'), 'junction');
    if (process.platform !== 'win32') {
      await symlink('../readview/dist/cli/main.js', join(folder, 'node_modules/.bin/report'));
    }
    return true;
  } catch {
    // Some file systems have no links. `npm install` does the same job.
    return false;
  }
}
