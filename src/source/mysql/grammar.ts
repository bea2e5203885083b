import type { Server } from '../../algebra/catalog.js';
import { type Grammar, past, pastComment, pastQuote, type Quoting, type Scan } from '../statement-tokens.js';

const patterns = {
  // Two dashes start a comment only before a blank or a control character.
  blank: /[ \t\n\r\f\v]+|(?:#|--(?![!-~\u0080-\uffff]))[^\n]*/y,
  executable: /\/\*(M?)!(\d{5,6})?/y,
  // A keyword may follow these with no blank between: `1.5INTO`, `1e1INTO`, `\NINTO`.
  value: /(?:\d+\.\d*|\.\d+)(?:[eE][+-]?\d*)?|\d+[eE][+-]?\d+|\\N|@[\w$.\u0080-\uffff]+/y,
  word: /[\w$\u0080-\uffff]+/y,
  qualified: /\.[\w$\u0080-\uffff]+/y,
};

function scanner(text: string, server: Server, quoting: Quoting): (at: number) => Scan {
  let executing = false;
  let nameEnd = -1;
  return (at) => {
    const char = text[at];
    let end = past(patterns.blank, text, at);
    if (end) return ['blank', end];
    if (char === "'") return ['value', pastQuote(text, at, quoting.backslashEscapes)];
    if (char === '"') return ['value', pastQuote(text, at, quoting.backslashEscapes && !quoting.ansiQuotes)];
    if (char === '`') return ['value', pastQuote(text, at, false)];
    if (executing && text.startsWith('*/', at)) {
      executing = false;
      return ['marker', at + 2];
    }
    if (text.startsWith('/*', at)) {
      patterns.executable.lastIndex = at;
      const [opening, mariadbOnly, version] = patterns.executable.exec(text) ?? [];
      if (opening === undefined) return ['blank', pastComment(text, at, 1)];
      if (!executes(server, mariadbOnly === 'M', Number(version ?? 0))) return ['marker', pastComment(text, at, 2)];
      executing = true;
      return ['marker', at + opening.length];
    }
    // What touches the dot before it is a name, even `t.into` and `t.1st`.
    end = at === nameEnd || !/\d/.test(text[at + 1] ?? '') ? past(patterns.qualified, text, at) : 0;
    if (end) {
      nameEnd = end;
      return ['value', end];
    }
    end = past(patterns.value, text, at);
    if (end) return ['value', end];
    end = past(patterns.word, text, at);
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

export const mysqlGrammar = (server: Server, quoting: Quoting): Grammar => ({
  scanner: (text) => scanner(text, server, quoting),
  markers: /\/\*M?!/,
  objection(symbol, previous) {
    if (previous === 'LOCK' && symbol === 'IN') return 'it locks the rows it reads';
    // Only sql_mode MSSQL gives a bracket a meaning, and there it could hide a quote.
    return symbol === '[' ? 'a name in square brackets cannot be checked, as one in backticks can' : undefined;
  },
});
