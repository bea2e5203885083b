import { type Grammar, tokensOf } from '../statement-tokens.js';

/** A token as the server understands it: a name in lower case, a text without its quotes and escapes, or a sign. */
export interface SqlSymbol {
  readonly type: 'name' | 'text' | 'sign';
  readonly value: string;
}

const character = (digits: string, base: number): string =>
  String.fromCodePoint(Math.min(Number.parseInt(digits, base), 0x10ffff));
const controls: Readonly<Record<string, string>> = { n: '\n', r: '\r', t: '\t', f: '\f', b: '\b' };

const withoutBackslashes = (text: string): string =>
  text.replace(/\\(?:([0-7]{1,3})|(x[\da-fA-F]{1,2}|u[\da-fA-F]{4}|U[\da-fA-F]{8})|(.))/gs, (_, octal, hex, char) =>
    octal ? character(octal, 8) : hex ? character(hex.slice(1), 16) : (controls[char] ?? char),
  );

function withoutUnicodeEscapes(text: string, mark: string): string {
  const sign = `\\u${mark.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return text.replace(new RegExp(`${sign}(?:${sign}|(\\+[\\da-fA-F]{6}|[\\da-fA-F]{4}))`, 'g'), (_, hex) =>
    hex ? character(hex, 16) : mark,
  );
}

function textIn(token: string, backslashEscapes: boolean): string | undefined {
  const dollars = /^\$[^$]*\$/.exec(token)?.[0];
  if (dollars) return token.slice(dollars.length, -dollars.length);
  const prefix = /^(?:[ebxn]|u&)?(?=')/i.exec(token)?.[0].toLowerCase();
  if (prefix === undefined) return undefined;
  const escaping = prefix === 'e' || (backslashEscapes && prefix !== 'u&');
  // A text may go on after a line break, with comments between its pieces.
  const pieces = token.matchAll(escaping ? /--.*|'((?:[^'\\]|''|\\[\s\S])*)'/g : /--.*|'((?:[^']|'')*)'/g);
  const text = [...pieces]
    .map(([, piece = '']) => piece.replace(escaping ? /\\.|''/gs : /''/g, (pair) => (pair === "''" ? "'" : pair)))
    .join('');
  return escaping ? withoutBackslashes(text) : text;
}

export function symbolsOf(sql: string, grammar: Grammar, backslashEscapes: boolean): SqlSymbol[] {
  const tokens = [...tokensOf(sql, grammar)].map(({ type, start, end }) => ({
    type,
    start,
    raw: sql.slice(start, end),
  }));
  const symbols: SqlSymbol[] = [];
  for (let i = 0; i < tokens.length; i++) {
    const { type, start, raw } = tokens[i] as (typeof tokens)[number];
    const quoted = type === 'value' && raw.startsWith('"');
    const text = type === 'value' ? textIn(raw, backslashEscapes) : undefined;
    let value = text ?? (quoted ? raw.slice(1, -1).replaceAll('""', '"') : raw);
    const unicodeName = quoted && symbols.at(-2)?.value === 'u' && sql[start - 1] === '&';
    if (unicodeName) symbols.length -= 2;
    if (unicodeName || /^u&'/i.test(raw)) {
      const mark = /^uescape$/i.test(tokens[i + 1]?.raw ?? '') && textIn(tokens[i + 2]?.raw ?? '', backslashEscapes);
      if (mark) i += 2;
      value = withoutUnicodeEscapes(value, mark || '\\');
    }
    if (text !== undefined) symbols.push({ type: 'text', value });
    else symbols.push({ type: quoted || type === 'word' ? 'name' : 'sign', value: value.toLowerCase() });
  }
  return symbols;
}
