import { extend, isSubquery, ref } from '../algebra/build.js';
import { checkLimit } from '../algebra/limits.js';
import type { Expr, Field, OrderTerm, Relation, WindowCall } from '../algebra/tree.js';
import { contains, mapOperands, operandsOf, sizeOf } from '../algebra/walk.js';
import { ReadviewError } from '../values/errors.js';
import { keyRefs, type State } from './state.js';
import { inOrder } from './window-order.js';

/** In nodes. A large expression has the large parts that it repeats computed once. */
const largeExpression = 500;
const largePart = 60;

/** Builds the relation that one step's expressions need beneath them. */
export class Stage {
  relation: Relation;
  readonly #key: readonly Expr[];
  readonly #order: readonly OrderTerm[];
  readonly #repeated = new Set<Expr>();
  readonly #computed = new Map<Expr, Expr>();

  constructor(state: State) {
    this.relation = state.relation;
    this.#key = keyRefs(state);
    this.#order = state.order;
  }

  /** Moves window calls into nodes of their own, and gives what is left. */
  lift(expr: Expr, name: string): Expr {
    if (sizeOf(expr) > largeExpression) this.#findRepeats(expr, new Set(), 0);
    return this.#liftOnce(expr, name, 0);
  }

  #findRepeats(expr: Expr, seen: Set<Expr>, depth: number): void {
    checkLimit('depth', depth);
    if (sizeOf(expr) <= largePart) return;
    if (seen.has(expr)) this.#repeated.add(expr);
    else for (const operand of operandsOf(expr)) this.#findRepeats(operand, seen, depth + 1);
    seen.add(expr);
  }

  #liftOnce(expr: Expr, name: string, depth: number): Expr {
    if (!this.#repeated.has(expr)) return this.#lift(expr, name, depth);
    let lifted = this.#computed.get(expr) ?? this.#lift(expr, name, depth);
    if (sizeOf(lifted) > largePart) lifted = ref(this.#define(lifted, name));
    this.#computed.set(expr, lifted);
    return lifted;
  }

  #lift(expr: Expr, name: string, depth: number): Expr {
    checkLimit('depth', depth);
    if (expr.op === 'aggregate') {
      throw new ReadviewError(
        'MISPLACED_AGGREGATE',
        `${expr.fn === 'sum' ? 'sum() or avg' : expr.fn}() sums up many rows, but is used on one.`,
        {
          fix: 'Use it inside aggregate(), or add .over() to keep the rows.',
        },
      );
    }
    if (expr.op !== 'window') return mapOperands(expr, (operand) => this.#liftOnce(operand, name, depth + 1));
    const call = inOrder(mapOperands(expr, (operand) => this.operand(operand, name)) as WindowCall, this.#order);
    const field = { name, kind: call.kind };
    this.relation = { op: 'window', input: this.relation, items: [{ field, expr: call }], key: this.#key };
    return ref(field);
  }

  /** For sorting, grouping and summing up, which take no subquery. */
  operand(expr: Expr, name: string): Expr {
    const lifted = this.lift(expr, name);
    return contains(lifted, isSubquery) ? ref(this.field(lifted, name)) : lifted;
  }

  field(expr: Expr, name: string): Field {
    const lifted = this.lift(expr, name);
    return lifted.op === 'field' && lifted !== expr ? lifted.field : this.#define(lifted, name);
  }

  #define(expr: Expr, name: string): Field {
    const field = { name, kind: expr.kind };
    this.relation = extend(this.relation, [{ field, expr }]);
    return field;
  }
}
