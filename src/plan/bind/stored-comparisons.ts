// A condition on a column with a habit is written, where it can be, as one on what is stored, which an index can
// answer. These run with the planner off too. They hold only where null and false both reject the row.
import { allOf, anyOf, at, call, constant, inList, isCall, isComparison, test } from '../../algebra/build.js';
import type { Features } from '../../algebra/features.js';
import type { Call, Expr, Literal, Read } from '../../algebra/tree.js';
import { storageOf, uuid } from '../storage.js';

function inEachCondition(expr: Expr, change: (condition: Expr) => Expr): Expr {
  if (!isCall(expr, 'and', 'or')) return change(expr);
  const args = expr.args.map((arg) => inEachCondition(arg, change));
  if (args.every((arg, i) => arg === expr.args[i])) return expr;
  return expr.fn === 'and' ? allOf(args) : anyOf(args);
}

/** The constants of `x = c` or `x IN (c, …)`. */
export function listedValues(expr: Expr): readonly Literal[] | undefined {
  if (expr.op === 'inList') return expr.list;
  const other = isCall(expr, 'eq') ? expr.args[1] : undefined;
  return other?.op === 'literal' ? [other] : undefined;
}

function storedCodes(expr: Expr, wanted: (meant: string) => boolean): Expr | undefined {
  if (expr.op !== 'read' || expr.form.type !== 'codes') return undefined;
  const stored = at(expr.args, 0);
  return inList(
    stored,
    expr.form.codes.filter(([, meant]) => wanted(meant)).map(([code]) => constant(stored.kind, code)),
  );
}

function onCodes(condition: Expr): Expr | undefined {
  const subject = condition.args[0];
  if (!subject || condition.op === 'read') return storedCodes(condition, (meant) => meant === 'true');
  if (isCall(condition, 'not')) return storedCodes(subject, (meant) => meant === 'false');
  const other = isCall(condition, 'ne') ? condition.args[1] : undefined;
  if (other?.op === 'literal')
    return other.value === null ? undefined : storedCodes(subject, (meant) => meant !== other.value);
  const listed = listedValues(condition);
  return listed && storedCodes(subject, (meant) => listed.some(({ value }) => value === meant));
}

/** The stored form of a date, where stored forms sort as their dates do. */
function storedDate({ form, args }: Read, text: string): Literal | undefined {
  const { kind } = at(args, 0);
  if (form.type === 'midnight') return constant(kind, kind === 'instant' ? `${text}T00:00:00Z` : `${text} 00:00:00`);
  if (form.type === 'unix') {
    const millis = Date.parse(text);
    return /\./.test(text) ? undefined : constant(kind, String(form.unit === 'seconds' ? millis / 1000 : millis));
  }
  if (form.type !== 'date' || text.length !== 10 || !/^yyyy(-?)MM\1dd$/.test(form.format)) return undefined;
  const digits = form.format.includes('-') ? text : text.replaceAll('-', '');
  return kind === 'text' || /^[1-9]\d+$/.test(digits) ? constant(kind, digits) : undefined;
}

/** Text may have spaces around its date, and a datetime a time of day, so their bounds are the days beside that one. */
function looseRange(fn: Call['fn'], subject: Read, day: string): Expr[] {
  const stored = at(subject.args, 0);
  const beside = (days: number): Literal[] => {
    const iso = new Date(Date.parse(day) + days * 86_400_000).toISOString();
    return iso.length === 24 ? [storedDate(subject, iso.slice(0, 10)) ?? []].flat() : [];
  };
  const lower = fn.startsWith('lt') ? [] : beside(-1).map((bound) => test('gt', stored, bound));
  const upper = fn.startsWith('gt') ? [] : beside(1).map((bound) => test('lt', stored, bound));
  if (stored.kind !== 'text' || lower.length === 0) return [...lower, ...upper];
  // Leading spaces sort ahead of every digit.
  return [anyOf([allOf([...lower, ...upper]), test('lt', stored, constant('text', '0'))])];
}

function withStoredRange(condition: Expr): Expr {
  const [subject, other] = condition.args;
  if (!isComparison(condition) || condition.fn === 'ne' || subject?.op !== 'read') return condition;
  const value = other?.op === 'literal' && other.kind === subject.kind ? other.value : null;
  const bound = value === null ? undefined : storedDate(subject, value);
  if (value === null || !bound) return condition;
  const range =
    bound.kind === 'text' || subject.form.type === 'midnight'
      ? looseRange(condition.fn, subject, value)
      : [test(condition.fn, at(subject.args, 0), bound)];
  return allOf([...range, condition]);
}

/** Compares codes in the place of their labels. With `ranges`, a range of dates also gets its stored range. */
export const asStored = (predicate: Expr, ranges = false): Expr =>
  inEachCondition(predicate, (condition) => onCodes(condition) ?? (ranges ? withStoredRange(condition) : condition));

/** Whether the column under an `asText` compares with these values as its text does. */
function comparesAsText(wrapper: Call, others: readonly Expr[], features: Features): boolean {
  const { labels, type } = storageOf(at(wrapper.args, 0));
  return others.every((other) => {
    if (other.op !== 'literal') {
      const alike =
        isCall(other, 'asText') && other.option === wrapper.option && storageOf(at(other.args, 0)).type === type;
      if (wrapper.option === 'uuid') return alike || storageOf(other).uuids === true;
      return alike && features.strictTypes && ['enum', 'bpchar'].includes(wrapper.option ?? '');
    }
    const value = other.value ?? '';
    if (wrapper.option === 'uuid') return uuid.test(value);
    return wrapper.option === 'bpchar' ? !value.endsWith(' ') : (labels?.includes(value) ?? false);
  });
}

function bareColumns(condition: Expr, features: Features): Expr {
  if (!isComparison(condition) && condition.op !== 'inList' && condition.op !== 'inQuery') return condition;
  const listed = listedValues(condition);
  const replace = (position: number, expr: Expr): Expr =>
    bareColumns({ ...condition, args: condition.args.with(position, expr) }, features);
  for (const [position, arg] of condition.args.entries()) {
    if (!isCall(arg, 'zeroAsNull', 'nullIf', 'asText')) continue;
    const [column, ...standIns] = arg.args as [Expr, ...Expr[]];
    if (arg.fn === 'zeroAsNull') {
      const above = listed || (position === 0 && isCall(condition, 'gt', 'gte') && condition.args[1]?.op === 'literal');
      return allOf([replace(position, column), ...(above ? [] : [test('notZero', column)])]);
    }
    if (
      arg.fn === 'nullIf' &&
      standIns.every((value): value is Literal => value.op === 'literal' && value.value !== null)
    ) {
      return allOf([replace(position, column), test('not', inList(column, standIns))]);
    }
    const query = condition.op === 'inQuery' ? condition.query : undefined;
    // A constant that a subquery selects is text, and takes on no other type.
    if (query?.outputs[0]?.op === 'literal') continue;
    const others =
      listed ?? query?.outputs ?? (isCall(condition, 'eq') ? condition.args.toSpliced(position, 1) : undefined);
    if (arg.fn !== 'asText' || !others || (listed && position > 0) || !comparesAsText(arg, others, features)) continue;
    const stored = (side: Expr): Expr => {
      if (isCall(side, 'asText')) {
        // PostgreSQL has no operator for a domain over an enum.
        const { enumType } = storageOf(at(side.args, 0));
        return enumType ? call('asType', 'text', side.args, enumType) : at(side.args, 0);
      }
      return side.op !== 'literal' && features.strictTypes ? call('asType', 'text', [side], 'uuid') : side;
    };
    return {
      ...condition,
      args: condition.args.map(stored),
      ...(query && { query: { ...query, outputs: query.outputs.map(stored) } }),
    };
  }
  return condition;
}

/** Takes off what hides a column from its index. It comes last, since rules look for the plain comparisons. */
export const forIndexes = (predicate: Expr, features: Features): Expr =>
  inEachCondition(predicate, (condition) => bareColumns(condition, features));
