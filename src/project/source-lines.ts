import { SourceMap } from 'node:module';

const compiled = new Map<string, string>();

/** Keeps the compiled code of a user's file, for the source map at its end. */
export function rememberCompiled(file: string, code: string): void {
  compiled.set(file, code);
}

/** The line that the user wrote. The compiler keeps most lines in place, but moves imports ahead of what is above them. */
export function sourceLine(file: string, line: number, column: number): number {
  const encoded = /^\/\/# sourceMappingURL=data:[^,]*base64,([\w+/=]+)/m.exec(compiled.get(file) ?? '')?.[1];
  // The loader's wrapper shifts the columns of the first line.
  if (encoded === undefined || line === 1) return line;
  const entry = new SourceMap(JSON.parse(Buffer.from(encoded, 'base64').toString())).findEntry(line - 1, column - 1);
  return 'originalLine' in entry ? entry.originalLine + 1 : line;
}
