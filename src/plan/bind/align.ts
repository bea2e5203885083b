// Values that meet must be stored alike. Servers either refuse a mix or settle it silently, and may settle it
// differently inside a union's branch and outside. Writing each conversion into the tree lets rules move it safely.
import { at, call, constant, isCall, isComparison } from '../../algebra/build.js';
import type { Features } from '../../algebra/features.js';
import type { Call, Expr, Literal, Read } from '../../algebra/tree.js';
import { isNumberKind } from '../../values/kinds.js';
import { EXACT, isNativeJson, resultsOf, storageOf } from '../storage.js';
import { alike, asDouble, asSingle, forArithmetic } from './numbers.js';

/** `compare`: only an answer comes of them. `choose`: one is the result. `column`: they are one column of a union. */
type Meeting = 'compare' | 'choose' | 'column';

const charsetOf = (collation: string): string => collation.split('_')[0] ?? '';
const isUnicode = (collation: string): boolean => /^utf8/.test(collation);

function holds(collation: string, highest: number): boolean {
  const tops: Record<string, number> = { latin1: 0xff, utf8: 0xffff, utf8mb3: 0xffff, ucs2: 0xffff };
  const charset = charsetOf(collation);
  return highest <= (tops[charset] ?? (/^(utf|exact)/.test(charset) ? 0x10ffff : 0x7f));
}

/** As MySQL settles it where it can: Unicode over other character sets, and binary over other collations. */
function acrossCharsets(collations: readonly string[], highest: number): string {
  const weight = (name: string): number =>
    (charsetOf(name) === 'utf8mb4' ? 4 : isUnicode(name) ? 2 : 0) + (name.endsWith('_bin') ? 1 : 0);
  const best = at(
    [...collations].sort((a, b) => weight(b) - weight(a) || (a < b ? 1 : -1)),
    0,
  );
  const oneCharset = collations.every((name) => charsetOf(name) === charsetOf(best));
  if ((oneCharset || isUnicode(best)) && holds(best, highest)) return best;
  if (/_(bin|cs)$/.test(best)) return 'utf8mb4_bin';
  return isUnicode(best) && !best.includes('mysql500') ? best.replace(/^[^_]+/, 'utf8mb4') : 'utf8mb4_general_ci';
}

/** Text written in the query takes on the collation of what it meets. Any other text has one of its own. */
const isCoercible = (expr: Expr): boolean =>
  expr.op === 'literal' || (isCall(expr, 'case') && (resultsOf(expr) ?? []).every(isCoercible));

export const collate = (expr: Expr, collation: string): Expr =>
  collation === EXACT ? call('exact', 'text', [expr]) : call('collate', expr.kind, [expr], collation);

const unpadded = (expr: Expr): Expr => call('asText', 'text', [expr], 'bpchar');

function alignPadding(exprs: readonly Expr[], meeting: Meeting): readonly Expr[] {
  const padded = exprs.map((expr) => storageOf(expr).padded);
  if (!padded.includes(true) || padded.every(Boolean)) return exprs;
  // A TEXT column keeps its index and its trailing spaces; everything else is compared as CHAR, as PostgreSQL does.
  if (meeting === 'compare' && !exprs.some((expr) => storageOf(expr).type === 'text')) {
    return exprs.map((expr, i) => (padded[i] || expr.op === 'literal' ? expr : call('asPadded', 'text', [expr])));
  }
  return exprs.map((expr, i) => (padded[i] ? unpadded(expr) : expr));
}

/** PostgreSQL compares a citext with any other text by letter case, unless that text is a constant. */
function alignCaseBlind(exprs: readonly Expr[], meeting: Meeting): readonly Expr[] {
  const type =
    meeting === 'compare'
      ? exprs.map((expr) => storageOf(expr).type).find((own) => own?.endsWith('citext'))
      : undefined;
  const follows = (expr: Expr): boolean =>
    expr.op !== 'literal' && !storageOf(expr).sources && !storageOf(expr).collation;
  return type ? exprs.map((expr) => (follows(expr) ? call('asType', 'text', [expr], type) : expr)) : exprs;
}

/** MySQL gives a CHAR without its padding, which a NO PAD collation then tells from a constant's trailing spaces. */
function besideChar<E extends Expr>(exprs: readonly E[], subjects: readonly Expr[]): readonly (E | Literal)[] {
  const padded = (expr: Expr): boolean => expr.op === 'literal' && expr.value?.endsWith(' ') === true;
  if (!exprs.some(padded) || !subjects.some((subject) => storageOf(subject).type?.startsWith('char('))) return exprs;
  return exprs.map((expr) =>
    expr.op === 'literal' && padded(expr) ? constant('text', expr.value?.replace(/ +$/, '') ?? null) : expr,
  );
}

function alignText(
  given: readonly Expr[],
  meeting: Meeting,
  features: Features,
  others: readonly Expr[],
): readonly Expr[] {
  if (given.some((expr) => storageOf(expr).castTo)) return given;
  const exprs =
    features.collations === 'names'
      ? alignCaseBlind(alignPadding(given, meeting), meeting)
      : meeting === 'compare'
        ? besideChar(given, given)
        : given;
  const storages = exprs.map(storageOf);
  const collations = [...new Set(storages.flatMap((storage) => storage.collation ?? []))];
  const exact = collations.includes(EXACT);
  if (collations.length === 1 && storages.every((storage) => storage.collation) && others.length === 0) return exprs;
  if (collations.length === 0 || (!exact && storages.some((storage) => storage.unknown))) return exprs;
  let highest = 0;
  for (const storage of [...storages, ...others.map(storageOf)]) {
    if (!storage.collation) highest = Math.max(highest, storage.highest ?? 0);
  }
  const target = exact
    ? EXACT
    : features.collations === 'names'
      ? at(collations.sort(), 0)
      : acrossCharsets(collations, highest);
  return exprs.map((expr, i) => {
    const own = storages[i]?.collation;
    const follows = !own && meeting !== 'column' && (features.collations === 'names' || isCoercible(expr));
    return own === target || follows || (expr.op === 'literal' && expr.value === null) ? expr : collate(expr, target);
  });
}

/** `others` are constants that meet them too. */
export function align(
  exprs: readonly Expr[],
  meeting: Meeting,
  features: Features,
  others: readonly Expr[] = [],
): readonly Expr[] {
  const kind = exprs[0]?.kind;
  if (kind === 'text' || kind === 'json') return alignText(exprs, meeting, features, others);
  if (!kind || !isNumberKind(kind)) return exprs;
  if (meeting !== 'compare') return alike(exprs, meeting === 'column');
  return exprs.some((expr) => storageOf(expr).single) ? exprs.map(asSingle) : exprs;
}

/** MySQL 5.7 compares exactly only as bytes, which text functions and readers must not see. */
export function asCharacters(expr: Expr, features: Features): Expr {
  const bytes = !features.noPadCollation && storageOf(expr).collation === EXACT;
  return bytes ? collate(isCall(expr, 'exact') ? at(expr.args, 0) : expr, 'utf8mb4_bin') : expr;
}

function alignTextFunction(expr: Call, features: Features): Expr {
  const given = expr.args.filter((arg) => arg.kind === 'text');
  const exact = given.some((arg) => storageOf(arg).collation === EXACT);
  const texts = given.map((arg) => {
    if (features.collations === 'charsets') return asCharacters(arg, features);
    const { padded, unknown, type } = storageOf(arg);
    // PostgreSQL's LIKE sees CHAR padding, and its "C" collation knows the case of ASCII letters only.
    if (padded || (expr.fn === 'like' && unknown && !type))
      return expr.fn === 'like' || given.length > 1 ? unpadded(arg) : arg;
    return exact && isCall(expr, 'lower', 'upper') ? collate(arg, 'default') : arg;
  });
  const aligned = align(texts, 'choose', features).toReversed();
  const result = { ...expr, args: expr.args.map((arg) => (arg.kind === 'text' ? (aligned.pop() ?? arg) : arg)) };
  return exact && expr.kind === 'text' && storageOf(result).collation !== EXACT ? collate(result, EXACT) : result;
}

function alignExact(expr: Call, features: Features): Expr {
  const subject = at(expr.args, 0);
  const { collation, padded, unknown } = storageOf(subject);
  if (collation === EXACT) return subject;
  // PostgreSQL's CHAR overlooks trailing spaces, and its citext letter case, under any collation.
  return features.collations === 'names' && (padded || unknown) ? { ...expr, args: [unpadded(subject)] } : expr;
}

/** Text in which a function finds the very characters that it looks for. */
function byCodePoint(text: Expr, features: Features): Expr {
  if (features.collations === 'names') return alignExact(call('exact', 'text', [text]), features);
  const characters = asCharacters(text, features);
  return storageOf(characters).collation === 'utf8mb4_bin' ? characters : collate(characters, 'utf8mb4_bin');
}

/** A part of a text is compared as that text is. */
function alignSearch(expr: Call, features: Features): Expr {
  const search = { ...expr, args: expr.args.map((arg) => byCodePoint(arg, features)) };
  if (expr.kind !== 'text') return search;
  const own = storageOf(at(expr.args, 0)).collation;
  if (own || features.collations === 'names') return collate(search, own ?? 'default');
  return call('asText', 'text', [search]);
}

/** A column of the server's own JSON type is read as it is. Text from JSON is compared with its letter case. */
function alignJson(expr: Call, features: Features): Expr {
  const given = at(expr.args, 0);
  const inner = isCall(given, 'collate') ? at(given.args, 0) : given;
  // The SQL repeats the document, so a part of a part is read by one path.
  if (isCall(inner, 'at')) {
    const path = [inner, expr].flatMap(({ option = '[]' }) => JSON.parse(option));
    const joined = { ...expr, args: inner.args, option: JSON.stringify(path) };
    return features.collations === 'names' ? joined : collate(joined, 'utf8mb4_bin');
  }
  const stored = isCall(given, 'asText') && isNativeJson(at(given.args, 0)) ? at(given.args, 0) : undefined;
  if (features.collations === 'names') return { ...expr, args: [stored ?? given] };
  return collate({ ...expr, args: [stored ?? byCodePoint(given, features)] }, 'utf8mb4_bin');
}

function alignCall(expr: Call, features: Features): Expr {
  if (isComparison(expr) || expr.fn === 'same') return { ...expr, args: align(expr.args, 'compare', features) };
  if (expr.fn === 'nullIf') return { ...expr, args: align(expr.args, 'compare', features) };
  const results = resultsOf(expr);
  if (results) {
    const aligned = align(results, 'choose', features).toReversed();
    const isResult = (i: number): boolean => expr.fn !== 'case' || i % 2 === 1 || i === expr.args.length - 1;
    return { ...expr, args: expr.args.map((arg, i) => (isResult(i) ? (aligned.pop() ?? arg) : arg)) };
  }
  if (expr.fn === 'asText') return expr;
  if (expr.fn === 'exact') return alignExact(expr, features);
  if (isCall(expr, 'position', 'matches', 'extract')) return alignSearch(expr, features);
  if (isCall(expr, 'at', 'textAt')) return alignJson(expr, features);
  if (expr.args.some((arg) => arg.kind === 'text')) return alignTextFunction(expr, features);
  if (expr.fn === 'cast') return expr.kind === 'float' ? expr : { ...expr, args: expr.args.map(asDouble) };
  const computes = expr.kind === 'float' || isCall(expr, 'plus', 'minus', 'times', 'intDiv');
  return computes ? { ...expr, args: expr.args.map(forArithmetic) } : expr;
}

function alignRead(expr: Read, features: Features): Read {
  const { form, args } = expr;
  if (form.type !== 'codes') return { ...expr, args: args.map((arg) => asCharacters(arg, features)) };
  const stored = besideChar(
    form.codes.map(([code]) => constant('text', code)),
    args,
  );
  const codes = form.codes.map(([code, meant], i) => [stored[i]?.value ?? code, meant] as const);
  const same = codes.every(([code], i) => code === form.codes[i]?.[0]);
  return { ...expr, form: same ? form : { ...form, codes }, args: align(args, 'compare', features, stored) };
}

/** Aligns the operands of one node. */
export function alignOperands(expr: Expr, features: Features): Expr {
  switch (expr.op) {
    case 'call':
      return alignCall(expr, features);
    case 'inList': {
      const list = storageOf(at(expr.args, 0)).single ? expr.list.map(asSingle) : besideChar(expr.list, expr.args);
      return { ...expr, list, args: align(expr.args, 'compare', features, list) };
    }
    case 'inQuery': {
      const [value, candidate] = align([...expr.args, ...expr.query.outputs], 'compare', features) as [Expr, Expr];
      return { ...expr, args: [value], query: { ...expr.query, outputs: [candidate] } };
    }
    case 'read':
      return alignRead(expr, features);
    case 'aggregate':
    case 'window':
      if (['sum', 'percentile', 'variance'].includes(expr.fn) && expr.args[0]?.kind === 'float')
        return { ...expr, args: expr.args.map(forArithmetic) };
      if (expr.op === 'window' || expr.fn !== 'stringAgg') return expr;
      return { ...expr, args: align(expr.args, 'choose', features, [constant('text', expr.separator ?? '')]) };
    default:
      return expr;
  }
}
