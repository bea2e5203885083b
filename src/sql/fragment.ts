/**
 * Stands for a line break of the layout until the text is whole. Indenting then cannot touch a line break inside a
 * value or raw SQL, and no SQL holds a NUL.
 */
export const BREAK = '\0';

/** In characters. Indenting each level of a deep query again would cost the square of its depth. */
const mostIndented = 20_000;

export const indent = (text: string): string =>
  text.length > mostIndented ? text : text.replaceAll(BREAK, `${BREAK}  `);

/** In parentheses: on one line if it is short, else indented. */
export function enclose(text: string): string {
  const short = text.length < 70;
  return short ? `(${text.replace(/\0 */g, ' ')})` : `(${indent(BREAK + text)}${BREAK})`;
}

/** How tightly the outermost operator of a fragment binds. */
export const binding = { or: 1, and: 2, not: 3, comparison: 4, sum: 5, product: 6, atom: 9 } as const;
type Level = keyof typeof binding;

/** The SQL of an expression. In a template it has the parentheses that make it safe beside any operator. */
export class Fragment {
  /** Without them, for a place between commas or keywords. */
  readonly bare: string;
  readonly #level: Level;

  constructor(bare: string, level: Level = 'atom') {
    this.bare = bare;
    this.#level = level;
  }

  /** As an operand of an operator of this level. */
  under(level: Level): string {
    return binding[this.#level] > binding[level] || this.#level === 'atom' ? this.bare : `(${this.bare})`;
  }

  toString(): string {
    return this.under('atom');
  }
}

export const infix = (level: Level, operator: string, operands: readonly Fragment[]): Fragment =>
  new Fragment(operands.map((operand) => operand.under(level)).join(` ${operator} `), level);

export const comparison = (text: string): Fragment => new Fragment(text, 'comparison');
export const sum = (text: string): Fragment => new Fragment(text, 'sum');

export const applied = (name: string, args: readonly (Fragment | string)[]): string =>
  `${name}(${args.map((arg) => (typeof arg === 'string' ? arg : arg.bare)).join(', ')})`;

/** A keyword and its items, on one line if they fit. Nothing where there are no items. */
export function clause(keyword: string, items: readonly string[], joiner = ','): string[] {
  if (items.length === 0) return [];
  const line = `${keyword} ${items.join(joiner === ',' ? ', ' : ` ${joiner} `)}`;
  if (line.length <= 100 && !line.includes(BREAK)) return [line];
  if (joiner !== ',') return [`${keyword} ${items.join(`${BREAK}  ${joiner} `)}`];
  return [indent(keyword + BREAK + items.join(`,${BREAK}`))];
}
