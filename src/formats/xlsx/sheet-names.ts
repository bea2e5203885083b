// Excel refuses the whole file over a name past 31 characters, with one of \ / ? * [ ] : in it or ' at an end, the name
// History, or two names that differ only in case.
const longest = 31;

const tidy = (text: string): string => text.replace(/[\\/?*[\]:\p{Cc}\s\ufffe\uffff]+|_(?=x[0-9a-f]{1,4}_)/giu, ' ');
const cut = (text: string, most: number): string => text.slice(0, most).replace(/^[ ']+|[ '\p{Cs}]+$/gu, '');
const folded = (name: string): string => name.normalize('NFKC').toLowerCase().toUpperCase();

/** The last `count` words of a path. Those before the last give way first. */
function nameOf(path: readonly string[], count: number): string {
  const words = path.slice(-count).map(tidy);
  const last = cut(words.pop() ?? '', longest);
  const before = cut(words.join(' '), Math.max(8, longest - 1 - last.length));
  return cut(before ? `${before} ${last}` : last, longest) || 'Rows';
}

/**
 * A valid name for each sheet, and no two alike. A path has the sheet's own name last, after what it lies in: its
 * section and its outer groups. Those tell apart sheets of one name, and where they do not, numbers do.
 */
export function sheetNames(paths: readonly (readonly string[])[]): string[] {
  const sheets = paths.map((path) => ({ path, name: nameOf(path, 1) }));
  const deepest = paths.reduce((most, path) => Math.max(most, path.length), 0);
  for (let count = 2; count <= deepest; count++) {
    const byName = new Map<string, typeof sheets>();
    for (const sheet of sheets) {
      const alike = byName.get(folded(sheet.name)) ?? [];
      byName.set(folded(sheet.name), alike);
      alike.push(sheet);
    }
    for (const alike of byName.values()) {
      if (new Set(alike.map(({ path }) => folded(nameOf(path, count)))).size === 1) continue;
      for (const sheet of alike) sheet.name = nameOf(sheet.path, count);
    }
  }
  const taken = new Set([folded('History'), ...sheets.map(({ name }) => folded(name))]);
  const counts = new Map<string, number>();
  return sheets.map(({ name }) => {
    const key = folded(name);
    let count = (counts.get(key) ?? 0) + 1;
    const numbered = (): string => `${cut(name, longest - ` (${count})`.length)} (${count})`;
    const isFree = count === 1 && key !== folded('History');
    while (!isFree && taken.has(folded(numbered()))) count++;
    counts.set(key, count);
    if (!isFree) taken.add(folded(numbered()));
    return isFree ? name : numbered();
  });
}
