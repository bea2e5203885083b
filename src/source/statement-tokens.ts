import type { Server } from '../algebra/catalog.js';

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

type Scan = readonly [type: Token['type'] | 'blank', end: number];

/** Splits SQL where the server would, leaving out blanks and comments. Each character is seen a few times at most. */
export function* tokensOf(text: string, server: Server, quoting: Quoting): Generator<Token> {
  const scan = server.engine === 'postgres' ? postgresScanner(text, quoting) : mysqlScanner(text, server, quoting);
  for (let start = 0; start < text.length; ) {
    const [type, end] = scan(start);
    if (end < 0) return yield { type: 'unclosed', start, end: text.length };
    if (type !== 'blank') yield { type, start, end };
    start = end;
  }
}

/** Where a sticky pattern ends when it matches at `at`, else 0. */
function past(pattern: RegExp, text: string, at: number): number {
  pattern.lastIndex = at;
  return pattern.test(text) ? pattern.lastIndex : 0;
}

function pastQuote(text: string, at: number, backslashes: boolean): number {
  const quote = text[at];
  for (let i = at + 1; i < text.length; i++) {
    if (backslashes && text[i] === '\\') i++;
    else if (text[i] === quote && text[++i] !== quote) return i;
  }
  return -1;
}

function pastComment(text: string, at: number, deepest: number): number {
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

const postgres = {
  blank: /[ \t\n\r\f\v]+|--[^\n\r]*/y,
  stringStart: /(?:[ebxn]|u&)?'/iy,
  dollarQuote: /\$(?:[a-zA-Z_\u0080-\uffff][\w\u0080-\uffff]*)?\$/y,
  number: /(?:\d[\d_]*(?:\.[\d_]*)?|\.\d[\d_]*)(?:e[+-]?\d+)?/iy,
  word: /[a-zA-Z_\u0080-\uffff][\w$\u0080-\uffff]*/y,
};

function postgresScanner(text: string, quoting: Quoting): (at: number) => Scan {
  // A string goes on in the next one if only blanks with a line break part them, and keeps its kind of escapes.
  const pastString = (quote: number, backslashes: boolean): number => {
    for (let at = quote; ; ) {
      const end = pastQuote(text, at, backslashes);
      if (end < 0) return end;
      at = end;
      for (let next = at; next > 0; next = past(postgres.blank, text, at)) at = next;
      if (text[at] !== "'" || !/[\n\r]/.test(text.slice(end, at))) return end;
    }
  };
  return (at) => {
    let end = past(postgres.blank, text, at);
    if (end) return ['blank', end];
    if (text.startsWith('/*', at)) return ['blank', pastComment(text, at, Number.POSITIVE_INFINITY)];
    if (text[at] === '"') return ['value', pastQuote(text, at, false)];
    end = past(postgres.stringStart, text, at);
    if (end) {
      const prefix = text.slice(at, end - 1).toLowerCase();
      const plain = prefix === '' || prefix === 'n';
      return ['value', pastString(end - 1, plain ? quoting.backslashEscapes : prefix === 'e')];
    }
    end = past(postgres.word, text, at);
    if (end) return ['word', end];
    end = past(postgres.dollarQuote, text, at);
    if (end) {
      const close = text.indexOf(text.slice(at, end), end);
      return ['value', close < 0 ? close : close + end - at];
    }
    end = past(postgres.number, text, at);
    return end ? ['value', end] : ['sign', at + 1];
  };
}

const mysql = {
  // Two dashes start a comment only before a blank or a control character.
  blank: /[ \t\n\r\f\v]+|(?:#|--(?![!-~\u0080-\uffff]))[^\n]*/y,
  executable: /\/\*(M?)!(\d{5,6})?/y,
  // A keyword may follow these with no blank between: `1.5INTO`, `1e1INTO`, `\NINTO`.
  value: /(?:\d+\.\d*|\.\d+)(?:[eE][+-]?\d*)?|\d+[eE][+-]?\d+|\\N|@[\w$.\u0080-\uffff]+/y,
  word: /[\w$\u0080-\uffff]+/y,
  qualified: /\.[\w$\u0080-\uffff]+/y,
};

function mysqlScanner(text: string, server: Server, quoting: Quoting): (at: number) => Scan {
  let executing = false;
  let nameEnd = -1;
  return (at) => {
    const char = text[at];
    let end = past(mysql.blank, text, at);
    if (end) return ['blank', end];
    if (char === "'") return ['value', pastQuote(text, at, quoting.backslashEscapes)];
    if (char === '"') return ['value', pastQuote(text, at, quoting.backslashEscapes && !quoting.ansiQuotes)];
    if (char === '`') return ['value', pastQuote(text, at, false)];
    if (executing && text.startsWith('*/', at)) {
      executing = false;
      return ['marker', at + 2];
    }
    if (text.startsWith('/*', at)) {
      mysql.executable.lastIndex = at;
      const [opening, mariadbOnly, version] = mysql.executable.exec(text) ?? [];
      if (opening === undefined) return ['blank', pastComment(text, at, 1)];
      if (!executes(server, mariadbOnly === 'M', Number(version ?? 0))) return ['marker', pastComment(text, at, 2)];
      executing = true;
      return ['marker', at + opening.length];
    }
    // What touches the dot before it is a name, even `t.into` and `t.1st`.
    end = at === nameEnd || !/\d/.test(text[at + 1] ?? '') ? past(mysql.qualified, text, at) : 0;
    if (end) {
      nameEnd = end;
      return ['value', end];
    }
    end = past(mysql.value, text, at);
    if (end) return ['value', end];
    end = past(mysql.word, text, at);
    if (!end) return ['sign', at + 1];
    nameEnd = end;
    return ['word', end];
  };
}

function executes({ engine, version: [major, minor, patch] }: Server, mariadbOnly: boolean, since: number): boolean {
  if (since > major * 10_000 + minor * 100 + patch) return false;
  if (engine !== 'mariadb') return !mariadbOnly;
  // MariaDB leaves out what was written for MySQL 5.7 and later.
  return mariadbOnly || since < 50_700 || since > 99_999;
}
