// jiti leaves a plain JavaScript file to Node, which would not check its operators, nor ever load it a second time.
// So those of a project are compiled too.
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import type { Jiti } from 'jiti';

interface Module {
  readonly filename: string;
  readonly parent?: Module | null;
}
type Import = (specifier: string, ...rest: unknown[]) => unknown;

export const isOwnFile = (file: string): boolean => !/[\\/]node_modules[\\/]/.test(file);

/** The files that have been started for each entry. jiti has these in its cache. */
const started = new WeakMap<Module, Set<string>>();
const entryOf = (module: Module): Module => (module.parent ? entryOf(module.parent) : module);

/** A module's `require` and `import`, in the place of jiti's own. */
export function importers(module: Module, jiti: Jiti, jitiImport: Import): [require: Import, jitiImport: Import] {
  const files = started.get(entryOf(module)) ?? new Set();
  started.set(entryOf(module), files.add(module.filename));
  const fileOf = (specifier: string, async: boolean): string | undefined => {
    try {
      return async ? fileURLToPath(jiti.esmResolve(specifier)) : jiti.resolve(specifier);
    } catch {
      // jiti will say what is missing.
      return undefined;
    }
  };
  const through =
    (usual: Import, async: boolean): Import =>
    (specifier, ...rest) => {
      const filename = /^([.#/]|file:)/.test(specifier) ? fileOf(String(specifier), async) : undefined;
      if (!filename || !/\.[cm]?js$/.test(filename) || !isOwnFile(filename) || files.has(filename))
        return usual(filename ?? specifier, ...rest);
      return jiti.evalModule(readFileSync(filename, 'utf8'), { filename, async, forceTranspile: true });
    };
  return [Object.assign(through(jiti, false), jiti), through(jitiImport, true)];
}

/** Compiled code, run with the importers that `maker` gives. Its lines stay where they are. */
export function withImporters(code: string, async: boolean | undefined, maker: string): string {
  const start = `return (${async ? 'async ' : ''}function (require, jitiImport) {`;
  return `${start}${code}\n}).apply(this, ${maker}(module, require, jitiImport));`;
}
