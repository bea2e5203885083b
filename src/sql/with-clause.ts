import { checkLimit } from '../algebra/limits.js';
import { BREAK, enclose, Fragment } from './fragment.js';
import { Names } from './names.js';

/** In characters. A value that is longer once its parts are put in has each computed once, needed or not. */
const mostMultiplied = 200_000;

/** No literal holds a break, so no user's text looks like this. */
const valueUse = new RegExp(`\\(SELECT \\*${BREAK} *FROM (\\S+?)\\)`, 'g');

/** The WITH of a statement: its recursions, and the parts that a server's parser could not take nested. */
export class WithClause {
  readonly #entries: string[] = [];
  readonly #names: Names;
  readonly #quote: (name: string) => string;
  /** The length of each value once the server has put in its parts. */
  readonly #lengths = new Map<string, number>();

  constructor(tables: Iterable<string>, quote: (name: string) => string) {
    this.#names = new Names(tables);
    this.#quote = quote;
  }

  name(wanted: string): string {
    return this.#quote(this.#names.take(wanted));
  }

  add(heading: string, query: string): void {
    this.#entries.push(`${heading} AS ${query}`);
  }

  /** Gives the name of a query that the server puts in wherever it is used. */
  part(query: string): string {
    const name = this.name('readview_part');
    this.add(name, `NOT MATERIALIZED ${query}`);
    return name;
  }

  #lengthOf(text: string): number {
    const parts = Array.from(text.matchAll(valueUse), ([, name = '']) => this.#lengths.get(name) ?? 0);
    return parts.reduce((all, length) => all + length, text.length);
  }

  value({ bare }: Fragment): Fragment {
    const beneath = new Set<string>();
    const select =
      this.#lengthOf(bare) <= mostMultiplied
        ? bare
        : bare.replace(valueUse, (_, name: string) => beneath.add(name) && `${name}.value`);
    const from = beneath.size > 0 ? ` FROM ${[...beneath].join(', ')}` : '';
    // An offset keeps the server from merging it into the value above.
    const name = this.part(enclose(`SELECT ${select} AS value${from && `${from} LIMIT 1 OFFSET 0`}`));
    const lengths = Array.from(beneath, (part) => this.#lengths.get(part) ?? 0);
    this.#lengths.set(
      name,
      lengths.reduce((all, length) => all + length, this.#lengthOf(select)),
    );
    return new Fragment(`(SELECT *${BREAK}FROM ${name})`);
  }

  before(body: string): string {
    const text = this.#entries.length > 0 ? `WITH RECURSIVE ${this.#entries.join(`,${BREAK}`)}${BREAK}${body}` : body;
    checkLimit('sqlCharacters', this.#lengths.size > 0 ? Math.max(text.length, this.#lengthOf(body)) : text.length);
    return text;
  }
}
