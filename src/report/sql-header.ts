// The header of a SQL file. Old scripts start with comments of their own, so a line counts only if it clearly is one.
import { ReadviewError } from '../values/errors.js';
import { type Param, type Params, param } from './params.js';

export interface SqlHeader {
  /** The file is meant as a report. A lone `-- Title:` gives a title, and does not say that. */
  readonly present: boolean;
  readonly title: string | undefined;
  readonly key: readonly string[] | undefined;
  readonly params: Params;
  /** A message for each comment that may have been meant as a line of the header. */
  readonly doubts: readonly string[];
}

const fields = ['title', 'key', 'param'] as const;
type Field = (typeof fields)[number];

interface Line {
  readonly number: number;
  readonly field: Field;
  readonly value: string;
  /** `cased` differs only in its capitals. `near` is a letter off, or lacks the colon. */
  readonly spelling: 'exact' | 'cased' | 'near';
}

const opening = /^(?:\s+|(?:--|#)[^\n]*|\/\*(?!M?!)[\s\S]*?\*\/)*/;
const name = String.raw`[\p{L}_][\p{L}\p{N}_]*`;
const declaration = new RegExp(
  String.raw`^(${name})(\s+list)?(?:\s+(text|int|decimal|bool|date)|\s+choice\s+([^=]+?))?(\s+optional)?(?:\s*=\s*(.+))?$`,
  'iu',
);
const examples: Record<Field, string> = {
  title: 'Write -- title: Late marks',
  key: 'Write -- key: id, day, with quotes around a name that has spaces.',
  param:
    'Write -- param: NAME TYPE, and then optional or = DEFAULT if you like. ' +
    'The types are text, int, decimal, bool, date and choice a|b, each also after list.',
};

/** One letter added, lost or wrong, or two swapped. */
function isSlip(word: string, field: string): boolean {
  const at = [...field].findIndex((letter, i) => word[i] !== letter);
  if (at < 0) return word.length <= field.length + 1 || /^parameters?$/.test(word);
  const [typed, meant] = [word.slice(at), field.slice(at)];
  const swapped = `${meant[1]}${meant[0]}${meant.slice(2)}`;
  return [typed, typed.slice(1)].some((rest) => rest === meant || rest === meant.slice(1)) || typed === swapped;
}

function linesOf(comments: string): Line[] {
  const lines = comments.replace(/(?:--|#)[^\n]*|\/\*[\s\S]*?\*\//g, (one) =>
    one.startsWith('--') ? one : one.replace(/.+/g, ''),
  );
  return lines.split('\n').flatMap((text, i): Line[] => {
    const [, word = '', colon, value = ''] = /^--+\s*([a-z]+)(?:\s*(:)|\s)\s*(.*)$/i.exec(text.trim()) ?? [];
    const lower = word.toLowerCase();
    const field = fields.find((one) => (colon ? isSlip(lower, one) : one === word));
    if (!field || value === '') return [];
    const spelling = !colon || lower !== field ? 'near' : word === field ? 'exact' : 'cased';
    return [{ number: i + 1, field, value, spelling }];
  });
}

const unquoted = (text: string): string =>
  text.replace(/^(["'`])(.*)\1$/, (_, mark: string, inner: string) => inner.replaceAll(mark + mark, mark));

function keyOf(value: string, sql: string): string[] | undefined {
  const items = value.split(',').map((item) => item.trim());
  const isName = (item: string): boolean =>
    /^[\p{L}\p{N}_$]+$/u.test(item) || unquoted(item) !== item || (item !== '' && sql.includes(item));
  return items.every(isName) ? [...new Set(items.map(unquoted))] : undefined;
}

function isDeclaration(value: string): boolean {
  const [, , list, type, choices] = declaration.exec(value) ?? [];
  return Boolean(list ?? type ?? choices);
}

function paramOf(value: string): [string, Param] {
  const [, called = '', list, type = 'text', choices, optional, fallback] = declaration.exec(value) ?? [];
  const item: Param = choices
    ? param.choice(choices.split('|').map((choice) => unquoted(choice.trim())))
    : param[type.toLowerCase() as 'text']();
  const whole: Param = list ? param.list(item) : item;
  if (fallback !== undefined) return [called, whole.default(list ? fallback : unquoted(fallback))];
  return [called, optional ? whole.optional() : whole];
}

/** Reads the comments before the first word of SQL. `label` names the file in messages. */
export function sqlHeaderOf(text: string, label: string): SqlHeader {
  const comments = opening.exec(text)?.[0] ?? '';
  const [lines, sql] = [linesOf(comments), text.slice(comments.length)];
  const used = new Set([...sql.matchAll(new RegExp(`(?<!:):(${name})`, 'gu'))].map(([, one]) => one));
  const isUsed = ({ value }: Line): boolean => used.has(new RegExp(name, 'u').exec(value)?.[0]);
  const isWhole = ({ field, value }: Line): boolean =>
    field === 'title' || (field === 'key' ? keyOf(value, sql) !== undefined : isDeclaration(value));
  const couldBeSelected = (column: string): boolean =>
    sql.includes('*') || sql.toLowerCase().includes(column.toLowerCase());
  const present = lines.some((line) => {
    if (line.spelling === 'near' || !isWhole(line)) return false;
    if (line.spelling === 'cased') return line.field === 'param' && isUsed(line);
    return line.field !== 'key' || keyOf(line.value, sql)?.every(couldBeSelected);
  });

  let title: string | undefined;
  let key: string[] | undefined;
  const params = new Map<string, Param>();
  const doubts: string[] = [];
  for (const line of lines) {
    const { field, value, spelling } = line;
    const place = `${label}:${line.number}`;
    const refuse = (problem: string, fix = examples[field]): never => {
      throw new ReadviewError('BAD_REPORT', `${place}: ${problem}`, { fix });
    };
    if (spelling === 'near' || !isWhole(line) || (!present && field !== 'title')) {
      const meant = isUsed(line) ? spelling !== 'near' || isWhole(line) : present && spelling === 'exact';
      if (field === 'param' && meant) refuse('This line does not declare a parameter.');
      if (spelling === 'exact' || isWhole(line))
        doubts.push(`${place} looks like a ${field} line, but is read as a comment.\n${examples[field]}`);
    } else if (field === 'title') title = spelling === 'exact' ? value : (title ?? value);
    else if (field === 'key') key = key ? refuse('The key is given twice.') : keyOf(value, sql);
    else {
      let declared: [string, Param];
      try {
        declared = paramOf(value);
      } catch (error) {
        if (!(error instanceof ReadviewError)) throw error;
        return refuse(error.message.split('\n')[0] ?? '', error.fix);
      }
      if (params.has(declared[0])) refuse(`The parameter ${declared[0]} is declared twice.`, 'Keep one.');
      params.set(...declared);
    }
  }
  return { present, title, key, params: Object.fromEntries(params), doubts };
}

/** `--title:` is no comment to every server, and `-- title:` is. */
export const withSpacedComments = (text: string): string =>
  text.replace(opening, (comments) => comments.replace(/^([ \t]*--)(?=\S)/gm, '$1 '));
