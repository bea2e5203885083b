// Gives every decimal of a statement one of the forms in decimal-forms.ts, and converts between them where they meet.
import { anyOf, at, call, constant, inList, isCall, isComparison, test } from '../../../algebra/build.js';
import type * as Tree from '../../../algebra/tree.js';
import type { Call, Expr, Field, Item, Literal, Query, Relation, Statement } from '../../../algebra/tree.js';
import { mapExpr, mapOrder, mapRelation, type Visitor } from '../../../algebra/walk.js';
import { resultsOf, storageOf } from '../../../plan/storage.js';
import { arithmetic } from './decimal-arithmetic.js';
import {
  asFloat,
  asScaled,
  asText,
  type Decimal,
  type Form,
  inForm,
  literalDecimal,
  placesOf,
  refusal,
  scaled,
  sharedForm,
} from './decimal-forms.js';
import { scaledPlaces } from './stored-values.js';
import { template, trimmedFraction } from './template.js';

const isDecimal = ({ kind }: { kind: string }): boolean => kind === 'decimal';
const formOf = ({ type, places }: Form): Form => ({ type, places }) as Form;

class DecimalWriter {
  readonly #forms = new Map<Field, Form>();
  readonly #selves = new Map<symbol, readonly (Form | undefined)[]>();
  /** Its `expr` gives a decimal in a form that can be compared, since that is all that other nodes do with one. */
  readonly visitor: Visitor = {
    relation: (node) => this.#relation(node),
    expr: (expr) => (isDecimal(expr) ? at(this.#meet([expr], true).values, 0) : this.#other(expr)),
  };

  output(expr: Expr): Expr {
    return isDecimal(expr) ? asText(this.#decimal(expr)) : this.#other(expr);
  }

  /** Numbers of which at least one is a decimal, in one form. */
  #meet(exprs: readonly Expr[], compared: boolean): { form: Form; values: Expr[] } {
    const decimals = exprs.map((expr) => this.#decimal(expr));
    const form = sharedForm(decimals, compared);
    return { form, values: decimals.map((decimal) => inForm(decimal, form)) };
  }

  #float = (expr: Expr): Expr => (isDecimal(expr) ? asFloat(this.#decimal(expr)) : this.#other(expr));

  #compared(exprs: readonly Expr[]): Expr[] {
    return exprs.some(({ kind }) => kind === 'float') ? exprs.map(this.#float) : this.#meet(exprs, true).values;
  }

  /** A decimal, or a whole number that meets one. */
  #decimal(expr: Expr): Decimal {
    if (expr.op === 'literal') return literalDecimal(expr.value);
    if (!isDecimal(expr)) return scaled(this.#other(expr), 0);
    switch (expr.op) {
      case 'field':
        return { ...(this.#forms.get(expr.field) ?? { type: 'text', places: undefined }), value: expr };
      case 'call':
        return this.#call(expr);
      case 'scalar': {
        const relation = this.#relation(expr.query.relation);
        const found = this.#decimal(at(expr.query.outputs, 0));
        return { ...found, value: { ...expr, query: { relation, outputs: [found.value] } } };
      }
      case 'aggregate':
      case 'window': {
        if (expr.parts) throw refusal('so a raw aggregate cannot give one', 'Use sql.aggregate.float.');
        const given = this.#decimal(at(expr.args, 0));
        const form: Form =
          expr.fn === 'sum'
            ? { type: 'scaled', places: placesOf(given, 'sum() or avg()') }
            : sharedForm([given], expr.fn === 'min' || expr.fn === 'max');
        return { ...form, value: { ...this.#other({ ...expr, args: [] }), args: [inForm(given, form)] } };
      }
      default:
        return { type: 'text', places: undefined, value: this.#other(expr) };
    }
  }

  #call(expr: Call): Decimal {
    const first = at(expr.args, 0);
    if (isCall(expr, 'plus', 'minus', 'times', 'div', 'intDiv', 'mod', 'abs', 'round', 'floor', 'ceil'))
      return arithmetic(
        expr,
        expr.args.map((arg) => this.#decimal(arg)),
      );
    // The test of a stored value.
    if (expr.fn === 'template') {
      const storage = first.op === 'field' ? storageOf(first) : {};
      const places = scaledPlaces(storage);
      const value = { ...expr, args: expr.args.with(0, first.op === 'raw' ? this.#other(first) : first) };
      return places === undefined ? { type: 'text', places: storage.scale, value } : scaled(value, places);
    }
    if (expr.fn === 'cast' && first.kind === 'float') {
      const value = template('decimal', "CASE WHEN $1 IS NOT NULL THEN FORMAT('%.10f', $1) END", this.#other(first));
      return { type: 'text', places: 10, value };
    }
    const results = expr.fn === 'nullIf' ? expr.args : resultsOf(expr);
    if (!results) return first.kind === 'bool' ? scaled(this.#other(first), 0) : this.#decimal(first);
    const { form, values } = this.#meet(results, !isCall(expr, 'case', 'coalesce'));
    const isResult = (i: number): boolean => expr.fn !== 'case' || i % 2 === 1 || i === expr.args.length - 1;
    const args = expr.args.map((arg, i) => (isResult(i) ? (values.shift() as Expr) : this.#other(arg)));
    return { ...form, value: { ...expr, args } };
  }

  #cast(expr: Call): Expr {
    const from = at(expr.args, 0);
    const decimal = this.#decimal(from);
    if (expr.kind === 'float') return asFloat(decimal);
    if (expr.kind === 'bool') return this.#other(test('ne', from, constant('decimal', '0')));
    if (expr.kind !== 'text') return call('cast', expr.kind, [asScaled(decimal, 0, 'round')]);
    const trimmed = `CASE WHEN INSTR($1, '.') THEN ${trimmedFraction('$1')} ELSE $1 END`;
    return template('text', storageOf(from).trimZeros ? trimmed : '($1)', asText(decimal));
  }

  #inList(expr: Tree.InList): Expr {
    const [subject, ...list] = this.#compared([...expr.args, ...expr.list]) as [Expr, ...Expr[]];
    const isLiteral = (item: Expr): item is Literal => item.op === 'literal';
    return list.every(isLiteral) ? inList(subject, list) : anyOf(list.map((item) => test('eq', subject, item)));
  }

  #window(expr: Tree.WindowCall): Expr {
    const { frame, order } = expr;
    const [term] = order;
    const offsets =
      frame?.unit === 'range' && [frame.start, frame.end].some((end) => end !== 0 && Number.isFinite(end));
    if (!offsets || !term || !isDecimal(term.expr)) return mapExpr(expr, this.visitor);
    const key = this.#decimal(term.expr);
    const places = placesOf(key, 'a range');
    const window = mapExpr({ ...expr, order: [] }, this.visitor) as Tree.WindowCall;
    const [start, end] = [frame.start * 10 ** places, frame.end * 10 ** places];
    return { ...window, order: [{ ...term, expr: asScaled(key, places) }], frame: { ...frame, start, end } };
  }

  /** An expression that is no decimal, though its operands may be. */
  #other(expr: Expr): Expr {
    if ((expr.op === 'aggregate' || expr.op === 'window') && expr.parts && expr.args.length > 0)
      return { ...this.#other({ ...expr, args: [] }), args: expr.args.map(this.#forRawSql) };
    if (expr.op === 'window') return this.#window(expr);
    if (expr.op === 'inQuery' && [...expr.args, ...expr.query.outputs].some(isDecimal)) {
      const relation = this.#relation(expr.query.relation);
      const [value, candidate] = this.#compared([...expr.args, ...expr.query.outputs]) as [Expr, Expr];
      return { ...expr, args: [value], query: { relation, outputs: [candidate] } };
    }
    if (expr.op === 'inList' && [...expr.args, ...expr.list].some(isDecimal)) return this.#inList(expr);
    if (!expr.args.some(isDecimal)) return mapExpr(expr, this.visitor);
    if (expr.op === 'raw') return { ...expr, args: expr.args.map(this.#forRawSql) };
    if (isComparison(expr) || isCall(expr, 'same')) return { ...expr, args: this.#compared(expr.args) };
    if (isCall(expr, 'cast')) return this.#cast(expr);
    if (isCall(expr, 'isNull')) return { ...expr, args: [this.#decimal(at(expr.args, 0)).value] };
    if (isCall(expr, 'nullIf')) {
      const [value, ...standIns] = expr.args as [Expr, ...Expr[]];
      const found = anyOf(standIns.map((standIn) => test('eq', value, standIn)));
      return this.#other(call('case', expr.kind, [found, constant(expr.kind, null), value]));
    }
    return expr.op === 'call' && expr.kind === 'float'
      ? { ...expr, args: expr.args.map(this.#float) }
      : mapExpr(expr, this.visitor);
  }

  /** Raw SQL gets a stored column as it is, and a computed decimal as the number that SQLite would have. */
  #forRawSql = (expr: Expr): Expr => (expr.op === 'field' && !this.#forms.has(expr.field) ? expr : this.#float(expr));

  #item<E extends Expr>({ field, expr }: Item<E>, compared = false): Item<E> {
    if (!isDecimal(expr)) return { field, expr: this.#other(expr) as E };
    const decimal = this.#decimal(expr);
    const form = compared ? sharedForm([decimal], true) : formOf(decimal);
    this.#forms.set(field, form);
    return { field, expr: (compared ? inForm(decimal, form) : decimal.value) as E };
  }

  /** The queries that fill these fields, with each column in one form. */
  #columns(fields: readonly Field[], queries: readonly Query[], compared: boolean): Query[] {
    const relations = queries.map(({ relation }) => this.#relation(relation));
    const columns = fields.map((field, i) => {
      const column = queries.map(({ outputs }) => at(outputs, i));
      if (!isDecimal(field)) return column.map((expr) => this.#other(expr));
      const { form, values } = this.#meet(column, compared);
      this.#forms.set(field, form);
      return values;
    });
    return relations.map((relation, b) => ({ relation, outputs: columns.map((column) => at(column, b)) }));
  }

  /** The step is written again until it gives the forms that it reads. */
  #recursion(node: Tree.Recursive): Relation {
    const forms = (): (Form | undefined)[] => node.fields.map((field) => this.#forms.get(field));
    this.#columns(node.fields, [node.anchor], node.distinct);
    for (let round = 0; round < 3; round++) {
      const read = forms();
      this.#selves.set(node.link, read);
      const [anchor, step] = this.#columns(node.fields, [node.anchor, node.step], node.distinct) as [Query, Query];
      if (JSON.stringify(forms()) === JSON.stringify(read)) return { ...node, anchor, step };
    }
    throw refusal('the places of one grow with each step of this recursion', 'Round it in the step, as in round(2).');
  }

  #values(node: Tree.Values): Relation {
    const columns = node.fields.map((field, i) => {
      const cells = node.rows.map((row) => row[i] ?? null);
      if (!isDecimal(field)) return cells;
      const { form, values } = this.#meet(
        cells.map((cell) => constant('decimal', cell)),
        false,
      );
      const fits = form.type === 'scaled' && values.every(({ op }) => op === 'literal');
      this.#forms.set(field, fits ? form : { type: 'text', places: form.places });
      return fits ? values.map((value) => (value as Literal).value) : cells;
    });
    const kinds = node.fields.map((field) => (this.#forms.get(field)?.type === 'scaled' ? 'bigint' : field.kind));
    return { ...node, kinds, rows: node.rows.map((_, r) => columns.map((cells) => cells[r] ?? null)) };
  }

  #relation(node: Relation): Relation {
    switch (node.op) {
      case 'values':
        return node.fields.some(isDecimal) ? this.#values(node) : node;
      case 'raw':
        return { ...node, args: node.args.map(this.#forRawSql) };
      case 'extend':
        return { ...node, input: this.#relation(node.input), items: node.items.map((item) => this.#item(item)) };
      case 'window':
        return apart({ ...node, input: this.#relation(node.input), items: node.items.map((item) => this.#item(item)) });
      case 'aggregate': {
        const input = this.#relation(node.input);
        const keys = node.keys.map((key) => this.#item(key, true));
        return apart({ ...node, input, keys, aggregates: node.aggregates.map((item) => this.#item(item)) });
      }
      case 'set':
        return { ...node, branches: this.#columns(node.fields, node.branches, node.type !== 'unionAll') };
      case 'recursive':
        return this.#recursion(node);
      case 'self':
        for (const [i, field] of node.fields.entries()) {
          const form = this.#selves.get(node.link)?.[i];
          if (form) this.#forms.set(field, form);
        }
        return node;
      default:
        return mapRelation(node, this.visitor);
    }
  }
}

/** Decimals are converted in subqueries, inside which no aggregate or window function can stand. */
function apart(node: Tree.Window | Tree.Aggregate): Relation {
  const computed = node.op === 'window' ? node.items : node.aggregates;
  return computed.some(({ field }) => isDecimal(field)) ? { op: 'fence', input: node } : node;
}

export function withExactDecimals(statement: Statement): Statement {
  const writer = new DecimalWriter();
  return {
    ...statement,
    relation: writer.visitor.relation(statement.relation),
    outputs: statement.outputs.map((expr) => writer.output(expr)),
    order: mapOrder(statement.order, writer.visitor.expr),
  };
}
