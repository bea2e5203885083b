// jiti leaves a JavaScript file that is imported to Node, which loads it once for the life of the process.
import type { Jiti } from 'jiti';
import { readBytes } from './text-file.js';
import { shortPath } from './user-errors.js';

type Import = (id: string, ...rest: unknown[]) => Promise<unknown>;
type Module = { readonly parent?: Module | undefined };

const hook = 'readview.freshImports';
/** The files that each entry has begun to load. */
const begun = new WeakMap<Module, Set<string>>();
const entryOf = (module: Module): Module => (module.parent ? entryOf(module.parent) : module);

function freshImports(usual: Import, jiti: Jiti, module: Module): Import {
  const files = begun.get(entryOf(module)) ?? new Set();
  begun.set(entryOf(module), files);
  return async (id, ...rest) => {
    const filename = String(id).startsWith('.') ? jiti.resolve(id) : '';
    // jiti itself finds one that was loaded, or that is part of a cycle.
    if (!/\.[cm]?js$/.test(filename) || files.has(filename)) return usual(id, ...rest);
    files.add(filename);
    const source = readBytes(filename, shortPath(filename)).toString();
    await jiti.evalModule(source, { filename, async: true, forceTranspile: true });
    return usual(id, ...rest);
  };
}

/** Compiled code whose relative imports are all compiled too. Its lines stay where they are. */
export function withFreshImports(code: string): string {
  Object.assign(globalThis, { [Symbol.for(hook)]: freshImports });
  const line = `jitiImport = globalThis[Symbol.for('${hook}')](jitiImport, require, module);`;
  return code.includes('jitiImport(') ? code.replace(/^(["']use strict["'];)?/, `$&${line}`) : code;
}
