/** Hands out aliases that are as near to the user's names as the servers allow, and differ from each other. */
export class Names {
  readonly #taken: Set<string>;
  readonly #outer: Names | undefined;
  /** The last number that each name was given. */
  readonly #numbers = new Map<string, number>();

  constructor(taken: Iterable<string> = [], outer?: Names) {
    this.#outer = outer;
    this.#taken = new Set(Array.from(taken, (name) => name.toLowerCase()));
  }

  /** For a nested query, whose aliases must not hide these. */
  nested(): Names {
    return new Names([], this);
  }

  #has(name: string): boolean {
    return this.#taken.has(name) || (this.#outer ? this.#outer.#has(name) : false);
  }

  take(wanted: string): string {
    // PostgreSQL cuts a name at 63 bytes. MySQL refuses spaces at its ends, and characters beyond U+FFFF.
    let stem = wanted.replace(/[\0\ud800-\udfff]/g, '_').slice(0, 56);
    while (Buffer.byteLength(stem) > 56) stem = stem.slice(0, -1);
    stem = stem.trim() || 'value';
    // MySQL's column names are equal where they differ only in case or accents.
    const folded = (name: string): string =>
      name
        .normalize('NFD')
        .replace(/\p{Mark}/gu, '')
        .toLowerCase();
    const fold = /^[ -~]*$/.test(stem) ? (name: string): string => name.toLowerCase() : folded;
    let name = stem;
    let n = this.#numbers.get(stem) ?? 1;
    while (this.#has(fold(name))) name = `${stem}_${++n}`;
    this.#numbers.set(stem, n);
    this.#taken.add(fold(name));
    return name;
  }
}
