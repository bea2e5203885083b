import type { Frame, OrderTerm, WindowCall, WindowFunction } from '../algebra/tree.js';
import { ReadviewError } from '../values/errors.js';

/** Those that count rows from the partition's start or from the current row, whatever the frame. */
export const unframed: readonly WindowFunction[] = ['rowNumber', 'rank', 'denseRank', 'ntile', 'lag', 'lead'];
export const wholePartition: Frame = { unit: 'rows', start: Number.NEGATIVE_INFINITY, end: Number.POSITIVE_INFINITY };

export const unorderedFrame = (): ReadviewError =>
  new ReadviewError('BAD_FRAME', 'A frame has no meaning without an order.', { fix: 'Add orderBy to over().' });

/**
 * A window that needs an order and names none takes that of its rows. An aggregate with no frame needs none: with one
 * it would become a running total.
 */
export function inOrder(call: WindowCall, order: readonly OrderTerm[]): WindowCall {
  const isEdge = ['firstValue', 'lastValue', 'nthValue'].includes(call.fn);
  if (call.order.length > 0 || !(call.frame || isEdge || unframed.includes(call.fn))) return call;
  if (order.length > 0) return { ...call, order, frame: call.frame ?? (isEdge ? wholePartition : undefined) };
  if (call.frame) throw unorderedFrame();
  return call;
}
