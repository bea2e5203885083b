export function byCodeUnit(a: string, b: string): number {
  return a < b ? -1 : Number(a > b);
}

/** The words of a name in lower case, however it parts them: `ID_NUMBER`, `idNumber`, `ID Number`, `log2019`. */
export function wordsOf(name: string): string[] {
  return name
    .normalize('NFKC')
    .replace(/['’]/g, '')
    .replace(/(?<=\p{Ll})(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll}{2})|(?<=\p{L}{2})(?=\d)|(?<=\d)(?=\p{Lu}\p{Ll})/gu, ' ')
    .toLowerCase()
    .split(/[^\p{L}\p{M}\p{Nd}]+/u)
    .filter((word) => /^\p{ID_Continue}+$/u.test(word));
}

const capitalised = (word: string) => word.replace(/^./u, (first) => first.toUpperCase());

function identifier(words: readonly string[], fallback: string): string {
  // Without the underscore, `q_1_12` and `q_11_2` would be one name.
  const joined = words.reduce((name, word) => name + (/\d$/.test(name) && /^\d/.test(word) ? '_' : '') + word, '');
  if (joined === '') return fallback;
  return /^\p{ID_Start}/u.test(joined) ? joined : `${fallback}${joined}`;
}

/** `fallback` goes before a name that starts with a digit, and stands for one that has neither letter nor digit. */
export function camelCase(words: readonly string[], fallback: string): string {
  return identifier(
    words.map((word, i) => (i === 0 ? word : capitalised(word))),
    fallback,
  );
}

export function pascalCase(words: readonly string[], fallback: string): string {
  return identifier(words.map(capitalised), fallback);
}

/** Gives out each name once: the first free one of those asked for, else the last with a number behind it. */
export function namer(taken: Iterable<string>): (...wanted: [string, ...string[]]) => string {
  const used = new Set(taken);
  return (...wanted) => {
    let name = wanted.find((candidate) => !used.has(candidate));
    for (let n = 2; name === undefined || used.has(name); n++) name = `${wanted.at(-1)}_${n}`;
    used.add(name);
    return name;
  };
}

/** What every row has already, or what would make it look like a promise. */
export const rowMembers = [...Object.getOwnPropertyNames(Object.prototype), 'toJSON', 'then'];

/** A property for each column. One whose name is a fine property as it stands keeps it, whatever else wants it. */
export function propertiesOf(columns: readonly string[]): Map<string, string> {
  const claim = namer(rowMembers);
  const wanted = columns.map((column) => ({ column, property: camelCase(wordsOf(column), 'column') }));
  wanted.sort((a, b) => Number(b.column === b.property) - Number(a.column === a.property));
  return new Map(
    wanted.map(({ column, property }) => [
      column,
      claim(rowMembers.includes(property) ? `${property}Column` : property),
    ]),
  );
}
