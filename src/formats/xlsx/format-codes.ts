// Display formats as a spreadsheet's own format codes, so that a formatted cell is still a date or a number.
import { DateTime } from 'luxon';
import type { Display } from '../display.js';

// biome-ignore format: one line a field
const dateCodes: Readonly<Record<string, string>> = {
  y: 'yyyy', yy: 'yy', yyyy: 'yyyy', yyyyy: 'yyyy',
  M: 'm', MM: 'mm', MMM: 'mmm', MMMM: 'mmmm', L: 'm', LL: 'mm', LLL: 'mmm', LLLL: 'mmmm',
  d: 'd', dd: 'dd', EEE: 'ddd', EEEE: 'dddd', ccc: 'ddd', cccc: 'dddd',
  H: 'h', HH: 'hh', h: 'h', hh: 'hh', a: 'AM/PM', m: 'm', mm: 'mm', s: 's', ss: 'ss',
};

// Windows' numbers for the languages of month and day names. Others show in the reader's language.
// biome-ignore format: a table
const languages: Readonly<Record<string, string>> = {
  ca: '403', cs: '405', da: '406', de: '407', el: '408', en: '409', es: 'C0A', fi: '40B', fr: '40C', he: '40D',
  hu: '40E', it: '410', ja: '411', ko: '412', nl: '413', nb: '414', pl: '415', pt: '416', ro: '418', ru: '419',
  sv: '41D', tr: '41F', id: '421', uk: '422', vi: '42A', zh: '804',
};

/** Undefined if a spreadsheet has no code for it, as for ISO weeks or compact numbers. */
export function formatCodeOf(display: Display): string | undefined {
  return display.of === 'date' ? dateCode(display.format, display.locale) : numberCode(display.format, display.locale);
}

function literal(text: string): string {
  return text && `"${text.replaceAll('"', '"\\""')}"`;
}

// Two literals side by side become one.
function joined(pieces: string[]): string {
  return pieces.reduce(
    (code, piece) => (code.endsWith('"') && piece[0] === '"' ? code.slice(0, -1) + piece.slice(1) : code + piece),
    '',
  );
}

function dateCode(format: string, locale: string): string | undefined {
  const tokens = /'[^']*'|\.SSS|([a-zA-Z])\1*|[^a-zA-Z'.]+|./g;
  const parts = (format.match(tokens) ?? []).flatMap((token) =>
    /^[DtTfF]+$/.test(token) ? macroTokens(token, locale) : [token],
  );
  const fields = parts.filter((token) => /^[a-zA-Z]/.test(token));
  // There, AM/PM is what makes a clock one of twelve hours, and m is minutes just when it is beside hours or seconds.
  if (fields.some((field) => field[0] === 'h') !== fields.includes('a')) return undefined;
  const readsAsMinutes = (i: number) => /^[hH]/.test(fields[i - 1] ?? '') || /^s/.test(fields[i + 1] ?? '');
  if (fields.some((field, i) => /^[mML]{1,2}$/.test(field) && (field[0] === 'm') !== readsAsMinutes(i)))
    return undefined;
  if (fields.some((field) => !dateCodes[field])) return undefined;
  const code = joined(
    parts.map((token) => {
      if (token === '.SSS') return '.000';
      return dateCodes[token] ?? literal(token === "''" ? "'" : token.replaceAll("'", ''));
    }),
  );
  const language = languages[new Intl.Locale(locale).language];
  return language && /mmm|ddd/.test(code) ? `[$-${language}]${code}` : code;
}

// luxon's own expansion of a macro such as DD leaves its words unquoted, and misses where the locale pads with zeros.
function macroTokens(macro: string, locale: string): string[] {
  const sample = DateTime.utc(2033, 11, 22, 17, 48, 59, { locale });
  const early = DateTime.utc(2033, 1, 2, 3, 4, 5, { locale });
  const candidates = ['EEEE', 'EEE', 'MMMM', 'MMM', 'yyyy', 'MM', 'dd', 'HH', 'hh', 'h', 'mm', 'ss', 'a'];
  const tokens: string[] = [];
  for (let rest = sample.toFormat(macro); rest !== ''; ) {
    const field = candidates.find((candidate) => rest.startsWith(sample.toFormat(candidate)));
    tokens.push(field ?? `'${rest[0]}'`);
    rest = rest.slice(field ? sample.toFormat(field).length : 1);
  }
  const wanted = early.toFormat(macro);
  for (const [i, token] of tokens.entries()) {
    const fits = wanted.startsWith(early.toFormat(tokens.slice(0, i + 1).join('')));
    if (!fits && /^(MM|dd|HH|MMMM)$/.test(token)) tokens[i] = token.slice(1);
  }
  // A macro that this does not rebuild, such as one with the zone's name, stays a token that has no code.
  return early.toFormat(tokens.join('')) === wanted && !/^(t{3,}|T{3,}|f{3,}|F{3,})$/.test(macro) ? tokens : [macro];
}

function numberCode(options: Intl.NumberFormatOptions | undefined, locale: string): string | undefined {
  const format = new Intl.NumberFormat(locale, options);
  const rules = format.resolvedOptions();
  const { minimumFractionDigits: least = 0, maximumFractionDigits: most = 0 } = rules;
  const roundsOtherwise = (rules.roundingMode ?? 'halfExpand') !== 'halfExpand' || (rules.roundingIncrement ?? 1) !== 1;
  if (rules.notation !== 'standard' || rules.maximumSignificantDigits !== undefined || roundsOtherwise)
    return undefined;
  const zeros = '0'.repeat(rules.minimumIntegerDigits);
  const whole = rules.useGrouping ? zeros.padStart(4, '#').replace(/...$/, ',$&') : zeros;
  const digits = most === 0 ? whole : `${whole}.${'0'.repeat(least).padEnd(most, '#')}`;
  const section = (sample: number) => {
    const parts = format.formatToParts(sample);
    const at = parts.findIndex(({ type }) => type === 'integer');
    return joined(
      parts.map(({ type, value }, i) => {
        if (i === at) return digits;
        if (type === 'integer' || type === 'group' || type === 'decimal' || type === 'fraction') return '';
        return type === 'percentSign' && rules.style === 'percent' ? '%' : literal(value);
      }),
    );
  };
  return `${section(2)};${section(-2)}`;
}
