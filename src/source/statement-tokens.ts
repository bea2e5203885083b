/** The session's settings that change where a quoted text ends. */
export interface Quoting {
  /** MySQL's ANSI_QUOTES: double quotes hold a name. */
  readonly ansiQuotes: boolean;
  /** A backslash escapes a quote: MySQL without NO_BACKSLASH_ESCAPES, PostgreSQL without standard_conforming_strings. */
  readonly backslashEscapes: boolean;
}

export interface Token {
  /**
   * A `word` may be a keyword. A `value` cannot: it is quoted, a number or a variable. A `marker` is the part of an
   * executable comment that the server does not run. What is `unclosed` reaches the end of the text.
   */
  readonly type: 'word' | 'value' | 'sign' | 'marker' | 'unclosed';
  readonly start: number;
  readonly end: number;
}

/** What stands at a place in the text, and where it ends: below zero if it is never closed. */
export type Scan = readonly [type: Token['type'] | 'blank', end: number];

/** How one engine reads SQL, under one session's settings. A symbol is a word in upper case, a sign, or empty for a value. */
export interface Grammar {
  scanner(text: string): (at: number) => Scan;
  /** Matches a text that may hold an executable comment. */
  readonly markers?: RegExp;
  /** Whether a word after this symbol is a name, even if it is spelt like a keyword. */
  nameFollows?(previous: string): boolean;
  /** Why a query may not have this symbol here, beyond what no engine allows. */
  objection?(symbol: string, previous: string): string | undefined;
}

/** Splits SQL where the server would, leaving out blanks and comments. Each character is seen a few times at most. */
export function* tokensOf(text: string, grammar: Grammar): Generator<Token> {
  const scan = grammar.scanner(text);
  for (let start = 0; start < text.length; ) {
    const [type, end] = scan(start);
    if (end < 0) return yield { type: 'unclosed', start, end: text.length };
    if (type !== 'blank') yield { type, start, end };
    start = end;
  }
}

/** Where a sticky pattern ends when it matches at `at`, else 0. */
export function past(pattern: RegExp, text: string, at: number): number {
  pattern.lastIndex = at;
  return pattern.test(text) ? pattern.lastIndex : 0;
}

export function pastQuote(text: string, at: number, backslashes: boolean): number {
  const quote = text[at];
  for (let i = at + 1; i < text.length; i++) {
    if (backslashes && text[i] === '\\') i++;
    else if (text[i] === quote && text[++i] !== quote) return i;
  }
  return -1;
}

export function pastComment(text: string, at: number, deepest: number): number {
  let depth = 1;
  for (let i = at + 2; i < text.length; i++) {
    if (text[i] === '*' && text[i + 1] === '/') {
      if (--depth === 0) return i + 2;
      i++;
    } else if (depth < deepest && text[i] === '/' && text[i + 1] === '*') {
      depth++;
      i++;
    }
  }
  return -1;
}
