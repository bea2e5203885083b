import { at, isCall, isSubquery, ref, TRUE } from '../algebra/build.js';
import type { Server } from '../algebra/catalog.js';
import { checkLimit } from '../algebra/limits.js';
import type * as Tree from '../algebra/tree.js';
import type { Expr, Failure, Field, Query, Statement } from '../algebra/tree.js';
import { contains, mapStatement, observer } from '../algebra/walk.js';
import { storageOf } from '../plan/storage.js';
import { ReadviewError } from '../values/errors.js';
import { renderAggregate, renderOrder, renderWindow } from './aggregates.js';
import {
  type Block,
  BlockBuilder,
  derived,
  type From,
  isDistinct,
  isExpr,
  type Leaf,
  type Source,
  sortKeys,
  withoutLooseEqualities,
} from './blocks.js';
import type { Dialect, Raise } from './dialect.js';
import { dialectOf } from './dialects/index.js';
import { applied, BREAK, clause, comparison, enclose, Fragment, indent } from './fragment.js';
import { Names } from './names.js';
import { weave, withoutSemicolon } from './raw-text.js';
import { renderRead } from './stored-forms.js';
import { renderValues } from './values.js';
import { WithClause } from './with-clause.js';

export interface Rendered {
  readonly sql: string;
  /** The errors that it can make the server raise. The server's message has the marker of one. */
  readonly failures: readonly Failure[];
  /** The views and tables behind the scalar subqueries that could give several rows. */
  readonly scalars: readonly string[];
  /** The table behind each alias, which is the last where several have one alias. */
  readonly tables: ReadonlyMap<string, Tree.Table>;
}

export const failureMarker = (index: number): string => `readview#${index}#`;

/** With `distinctAliases` no alias is used twice, so that each line of the server's plan names one table. */
export const render = (statement: Statement, server: Server, { distinctAliases = false } = {}): Rendered =>
  new Renderer(statement, server, distinctAliases).render();

/** A SELECT being written, inside those whose rows it may read. */
interface Place {
  readonly block: Block;
  readonly names: Names;
  readonly outer: Place | undefined;
}

const setOperators = { union: 'UNION', unionAll: 'UNION ALL', intersect: 'INTERSECT', except: 'EXCEPT' } as const;
const sourcesOf = (from: From): Source[] =>
  'left' in from ? [...sourcesOf(from.left), ...sourcesOf(from.right)] : [from];

class Renderer {
  readonly #statement: Statement;
  readonly #dialect: Dialect;
  readonly #blocks: BlockBuilder;
  readonly #aliases = new Map<Source, string>();
  readonly #columns = new Map<Leaf, readonly string[]>();
  readonly #leafColumns = new Map<Source, ReadonlyMap<Field, string>>();
  readonly #recursions = new Map<symbol, { name: string; columns: readonly string[] }>();
  readonly #with: WithClause;
  readonly #failures: Failure[] = [];
  readonly #scalars = new Set<string>();
  readonly #tables = new Map<string, Tree.Table>();
  readonly #allAliases: Names | undefined;

  #depth = 0;
  /** Counts what must stay in its own SELECT: aggregates, window functions, and raw SQL, which may hold either. */
  #pinned = 0;

  constructor(planned: Statement, server: Server, distinctAliases: boolean) {
    this.#dialect = dialectOf(server);
    const statement = this.#dialect.prepare?.(planned) ?? planned;
    const uses = new Map<Field, number>();
    const tables: string[] = [];
    const counting = observer({
      expr: (expr) => expr.op === 'field' && uses.set(expr.field, (uses.get(expr.field) ?? 0) + 1),
      relation: (node) => node.op === 'table' && tables.push(node.table.name),
    });
    mapStatement(statement, counting);
    this.#statement = statement;
    this.#blocks = new BlockBuilder(this.#dialect.features, uses);
    this.#with = new WithClause(tables, this.#dialect.quote.name);
    this.#allAliases = distinctAliases ? new Names() : undefined;
  }

  render(): Rendered {
    const { relation, outputs, order } = this.#statement;
    const taken = new Names();
    const names = this.#statement.names.map((name) => taken.take(name));
    const whole =
      relation.op === 'set' &&
      outputs.length === relation.fields.length &&
      outputs.every((expr, i) => expr.op === 'field' && expr.field === relation.fields[i]);
    const body =
      whole && order.length === 0
        ? this.#set(relation, names, undefined)
        : this.#select(this.#blocks.ordered(this.#statement, order), outputs, names, undefined);
    return {
      sql: this.#with.before(body).replaceAll(BREAK, '\n'),
      failures: this.#failures,
      scalars: [...this.#scalars],
      tables: this.#tables,
    };
  }

  #query(query: Query, names: readonly string[] | undefined, outer: Place | undefined): string {
    return this.#select(this.#blocks.select(query), query.outputs, names, outer);
  }

  #select(
    block: Block,
    outputs: readonly Expr[],
    names: readonly string[] | undefined,
    outer: Place | undefined,
    inside?: 'union' | 'in',
  ): string {
    const dialect = this.#dialect;
    this.#depth++;
    const place: Place = { block, names: this.#allAliases ?? outer?.names.nested() ?? new Names(), outer };
    for (const source of sourcesOf(block.from)) this.#aliases.set(source, place.names.take(aliasFor(source)));
    const print = (expr: Expr): Fragment => this.#expr(expr, place);
    const conditions = (exprs: readonly Expr[]): string[] =>
      exprs.map((expr) => (exprs.length > 1 ? print(expr).under('and') : print(expr).bare));
    const matching = (exprs: readonly Expr[]): string[] => conditions(withoutLooseEqualities(exprs, block));
    const list = outputs.map((expr, i) => {
      const value = inside === 'in' ? dialect.nullTested(print(expr), expr) : print(expr);
      const [text, name] = [dialect.clauses.output(value, expr, inside === 'union'), names?.[i]];
      return name === undefined ||
        (expr.op === 'field' && /^[^ (]*$/.test(text) && text.endsWith(`.${dialect.quote.name(name)}`))
        ? text
        : `${text} AS ${dialect.quote.name(name)}`;
    });
    const { grouping, slice } = block;
    const distinct = isDistinct(block, outputs, dialect.features);
    const rest = [
      ...clause('WHERE', matching(block.where), 'AND'),
      ...clause('GROUP BY', distinct ? [] : (grouping?.keys.map((key) => dialect.clauses.key(print(key.expr))) ?? [])),
      ...clause('HAVING', conditions(block.having), 'AND'),
      ...clause('ORDER BY', renderOrder(slice?.order ?? [], print, dialect)),
      ...(slice && slice.offset >= 0 ? [dialect.clauses.slice(slice.limit, slice.offset)] : []),
    ];
    // The FROM clause comes last, since only now is it known which columns its derived tables must give.
    const from = this.#from(block.from, place, this.#joinConditions(block.from, matching));
    this.#depth--;
    const head = clause(distinct ? 'SELECT DISTINCT' : 'SELECT', list.length > 0 ? list : ['1']);
    // Unlike join(), this does not copy the text of the derived tables at each level.
    return [...head, `FROM ${from}`, ...rest].reduce((text, line) => text + BREAK + line);
  }

  #joinConditions(
    from: From,
    print: (exprs: readonly Expr[]) => string[],
    found = new Map<From, string[]>(),
  ): Map<From, string[]> {
    if (!('left' in from)) return found;
    found.set(from, print(from.on));
    return this.#joinConditions(from.right, print, this.#joinConditions(from.left, print, found));
  }

  #from(from: From, place: Place, conditions: ReadonlyMap<From, string[]>): string {
    if (!('left' in from)) return this.#source(from, place.outer);
    const on = conditions.get(from) ?? [];
    // A lateral side reads columns of the left, so it is written first.
    const lateral = from.lateral && !('left' in from.right) ? `LATERAL ${this.#source(from.right, place)}` : undefined;
    const inner = lateral ?? this.#from(from.right, place, conditions);
    const right = 'left' in from.right ? enclose(inner) : inner;
    const left = this.#from(from.left, place, conditions);
    const { crossJoin, orderedJoin } = this.#dialect.clauses;
    const isReadLast = 'node' in from.right && from.right.node.op === 'values' && from.right.node.readLast;
    const ordered = isReadLast ? orderedJoin : undefined;
    if (from.type === 'inner' && on.length === 0) return `${left}${BREAK}${ordered ?? crossJoin} ${right}`;
    const keyword = from.type === 'inner' ? (ordered ?? 'JOIN') : `${from.type.toUpperCase()} JOIN`;
    const condition = at(clause('ON', on.length > 0 ? on : [this.#dialect.literal(TRUE).bare], 'AND'), 0);
    return `${left}${BREAK}${keyword} ${right}${right.length + condition.length > 100 && !right.includes(BREAK) ? indent(BREAK + condition) : ` ${condition}`}`;
  }

  #source(source: Source, outer: Place | undefined): string {
    const { name } = this.#dialect.quote;
    const alias = this.#aliases.get(source) ?? '';
    const aliased = (text: string): string => (text === name(alias) ? text : `${text} AS ${name(alias)}`);
    if ('block' in source) {
      const { block, columns } = source;
      const select = (): string => this.#select(block, [...columns.keys()].map(ref), [...columns.values()], outer);
      return aliased(this.#derivedTable(select));
    }
    const { node } = source;
    switch (node.op) {
      case 'table':
        this.#tables.set(alias, node);
        return aliased((node.table.schema === undefined ? '' : `${name(node.table.schema)}.`) + name(node.table.name));
      case 'raw':
        return aliased(
          `(${weave(
            withoutSemicolon(node.parts, this.#dialect),
            node.args.map((arg) => `${this.#expr(arg, outer)}`),
            this.#dialect,
          )})`,
        );
      case 'values':
        return renderValues(node, this.#columnsOf(node), name(alias), this.#dialect);
      case 'set':
        return aliased(this.#derivedTable(() => this.#set(node, this.#columnsOf(node), outer)));
      case 'recursive':
        return aliased(this.#recursion(node));
      case 'self':
        return aliased(this.#recursions.get(node.link)?.name ?? '');
    }
  }

  /** A query in parentheses, or where that would be nested too deeply, its name in the WITH. */
  #derivedTable(write: () => string): string {
    const [depth, { nesting }] = [this.#depth, this.#dialect.clauses];
    if (!nesting || depth < nesting.selects) return enclose(write());
    this.#depth = 0;
    const text = enclose(write());
    this.#depth = depth;
    return this.#with.part(text);
  }

  #set(node: Tree.SetOperation, names: readonly string[], outer: Place | undefined): string {
    const branches = node.branches.map((branch, i) => {
      const block = this.#blocks.select(branch);
      const text = this.#select(block, branch.outputs, i === 0 ? names : undefined, outer, 'union');
      return block.slice ? this.#dialect.clauses.limitedBranch(text) : text;
    });
    return branches.join(`${BREAK}${setOperators[node.type]}${BREAK}`);
  }

  #recursion(node: Tree.Recursive): string {
    const name = this.#with.name(node.label ?? 'recursion');
    const columns = this.#columnsOf(node);
    const anchor = this.#blocks.select(node.anchor);
    const first = this.#select(anchor.slice ? derived(anchor) : anchor, node.anchor.outputs, undefined, undefined);
    this.#recursions.set(node.link, { name, columns });
    const body = [first, node.distinct ? 'UNION' : 'UNION ALL', this.#query(node.step, undefined, undefined)].join(
      BREAK,
    );
    this.#with.add(`${name} (${columns.map(this.#dialect.quote.name).join(', ')})`, enclose(body));
    return name;
  }

  #columnsOf(node: Leaf): readonly string[] {
    if (node.op === 'table' || node.op === 'raw') return node.columns;
    if (node.op === 'self') return this.#recursions.get(node.link)?.columns ?? [];
    const taken = new Names();
    const columns = this.#columns.get(node) ?? node.fields.map((field) => taken.take(field.name));
    this.#columns.set(node, columns);
    return columns;
  }

  #columnIn(source: Source, field: Field): string {
    if ('block' in source) {
      const name = source.columns.get(field) ?? source.names.take(field.name);
      source.columns.set(field, name);
      return name;
    }
    if (!this.#leafColumns.has(source)) {
      const names = this.#columnsOf(source.node);
      this.#leafColumns.set(source, new Map(source.node.fields.map((own, i) => [own, names[i] ?? ''])));
    }
    return this.#leafColumns.get(source)?.get(field) ?? '';
  }

  #field(field: Field, start: Place | undefined): Fragment {
    let place = start;
    while (place && !place.block.scope.has(field)) place = place.outer;
    const binding = place?.block.scope.get(field);
    if (!binding) {
      throw new ReadviewError(
        'FOREIGN_COLUMN',
        `The column ${field.name} is used outside the query that it belongs to.`,
        {
          fix: "Take each column from the row that the step's own callback gets, or from that of a query around it.",
        },
      );
    }
    // Inside a subquery, the aliases of its own subqueries must stay clear of the nearer ones too.
    if (isExpr(binding)) return this.#expr(binding, place && start && { ...place, names: start.names });
    const column = this.#columnIn(binding, field);
    return new Fragment(
      `${this.#dialect.quote.name(this.#aliases.get(binding) ?? '')}.${this.#dialect.quote.name(column)}`,
    );
  }

  readonly #raise: Raise = (failure, value) => {
    if (!this.#failures.includes(failure)) this.#failures.push(failure);
    return this.#dialect.fail(failureMarker(this.#failures.indexOf(failure)), value);
  };

  #subquery(expr: Tree.Subquery, value: Fragment | undefined, place: Place | undefined): Fragment {
    const built = this.#blocks.select(expr.query);
    // MySQL takes no LIMIT directly inside IN, and refuses a window there: 'a' IN (SELECT MAX(s) OVER () FROM t).
    const block =
      value && (built.slice || built.windows.size > 0) && !this.#dialect.features.anyQueryInIn ? derived(built) : built;
    const select = this.#select(block, expr.query.outputs, undefined, place, value && 'in');
    const text = enclose(expr.noSemijoin ? select.replace('SELECT', 'SELECT /*+ NO_SEMIJOIN() */') : select);
    const single =
      (block.grouping?.keys.length === 0 || block.slice?.limit === 1) && !expr.query.outputs.some(checksRowCount);
    if (expr.op === 'scalar' && expr.name && !single) this.#scalars.add(expr.name);
    return value
      ? comparison(`${this.#dialect.nullTested(value, at(expr.args, 0))} IN ${text}`)
      : new Fragment(expr.op === 'exists' ? `EXISTS ${text}` : text);
  }

  #expr(expr: Expr, place: Place | undefined): Fragment {
    const { nesting } = this.#dialect.clauses;
    if (!nesting) return this.#inPlace(expr, place);
    const pinned = this.#pinned;
    const value = this.#inPlace(expr, place);
    if (expr.op === 'aggregate' || expr.op === 'window' || expr.op === 'raw') this.#pinned++;
    // An index may serve a condition, and a collation does not leave a subquery.
    const stays =
      this.#pinned > pinned || expr.kind === 'bool' || expr.op === 'field' || isCall(expr, 'collate', 'exact');
    return stays || !nesting.isTooDeep(value) ? value : this.#with.value(value);
  }

  #inPlace(expr: Expr, place: Place | undefined): Fragment {
    const dialect = this.#dialect;
    if (expr.op === 'field') return this.#field(expr.field, place);
    if (expr.op === 'literal') return dialect.literal(expr);
    const stored = storedColumn(expr);
    if (stored) return this.#expr(stored, place);
    const print = (operand: Expr): Fragment => this.#expr(operand, place);
    if (expr.op === 'aggregate') {
      return new Fragment(renderAggregate(expr, sortKeys(place?.block.grouping?.input, expr.order), print, dialect));
    }
    if (expr.op === 'window')
      return new Fragment(renderWindow(expr, sortKeys(place?.block.windows.get(expr), expr.order), print, dialect));
    const args = expr.args.map(print);
    checkLimit(
      'sqlCharacters',
      args.reduce((length, arg) => length + arg.bare.length, 0),
    );
    if (isSubquery(expr)) return this.#subquery(expr, args[0], place);
    switch (expr.op) {
      case 'call': {
        const text = dialect.functions[expr.fn](args as [Fragment, Fragment], expr, dialect, this.#raise);
        return typeof text === 'string' ? new Fragment(text) : text;
      }
      case 'inList':
        return comparison(`${args[0]} ${applied('IN ', expr.list.map(dialect.literal))}`);
      case 'read':
        return renderRead(expr, at(args, 0), dialect, this.#raise);
      case 'fail':
        return new Fragment(this.#raise(expr.failure, at(args, 0)));
      case 'raw':
        return new Fragment(`(${weave(expr.parts, args.map(String), dialect)})`);
    }
  }
}

/** A dialect may count the rows of a scalar subquery itself. */
const checksRowCount = (output: Expr): boolean =>
  contains(output, (part) => part.op === 'fail' && part.failure.code === 'SUBQUERY_ROWS');

/** A column that is read as text and cast back to its type is the column, which its index can serve. */
function storedColumn(expr: Expr): Expr | undefined {
  if (!isCall(expr, 'asOwnType')) return undefined;
  const text = at(expr.args, 0);
  return isCall(text, 'asText') && storageOf(text).textOf === expr.option ? text.args[0] : undefined;
}

function aliasFor(source: Source): string {
  if ('block' in source)
    return (
      source.block.label ?? (source.block.grouping ? 'grouped' : source.block.windows.size > 0 ? 'ranked' : 'selected')
    );
  const { node } = source;
  const unnamed = { values: 'listed', raw: 'query', set: 'combined', recursive: 'recursion', self: 'previous' };
  return node.label ?? (node.op === 'table' ? node.table.name : unnamed[node.op]);
}
