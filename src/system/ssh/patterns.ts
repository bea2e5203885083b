/** OpenSSH's patterns have `*` and `?` and nothing else. */
export function patternOf(pattern: string, flags = ''): RegExp {
  const escaped = pattern.replace(/[\\^$.+()[\]{}|]/g, '\\$&');
  return new RegExp(`^${escaped.replace(/\*+/g, '.*').replaceAll('?', '.')}$`, flags);
}

/** One of the patterns must match, and none of those that start with `!`. */
export function matches(patterns: readonly string[], name: string): boolean {
  const hits = patterns.filter((pattern) => patternOf(pattern.replace(/^!/, ''), 'i').test(name));
  return hits.length > 0 && !hits.some((pattern) => pattern.startsWith('!'));
}
