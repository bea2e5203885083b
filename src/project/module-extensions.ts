export const moduleExtensions = ['.ts', '.mts', '.cts', '.js', '.mjs', '.cjs'];
