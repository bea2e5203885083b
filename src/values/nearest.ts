import { distance } from 'fastest-levenshtein';

/** The known name that `name` is most likely a misspelling of. */
export function nearest(name: string, known: Iterable<string>): string | undefined {
  let best: string | undefined;
  let least = Math.max(2, Math.floor(name.length / 3)) + 1;
  for (const candidate of known) {
    const edits = distance(name.toLowerCase(), candidate.toLowerCase());
    if (edits < least) [best, least] = [candidate, edits];
  }
  return best;
}

/** The fix for an unknown name: the nearest one, else the first few that there are. */
export function suggest(name: string, known: Iterable<string>): string {
  const names = [...known];
  const near = nearest(name, names);
  if (near !== undefined) return `Did you mean ${near}?`;
  if (names.length === 0) return 'There are none to choose from.';
  const more = names.length > 12 ? `, and ${names.length - 12} more` : '';
  return `Choose from: ${names.slice(0, 12).join(', ')}${more}.`;
}
