// After a one-to-many join, a sum of the one side counts each of its rows once for every match.
import type { AggregateCall, Item, Relation, WindowCall } from '../../algebra/tree.js';
import type { AnySelectable } from '../../query/types.js';
import type { Session } from '../../source/types.js';
import { findByKeys } from './by-keys.js';
import { type Rows, repeatedSources } from './dependencies.js';
import { type Finding, warning } from './finding.js';

function repeatsOf(node: Relation, rows: Rows): Finding[] {
  const keys = node.op === 'aggregate' ? node.keys.map(({ expr }) => expr) : [];
  const calls: readonly Item<AggregateCall | WindowCall>[] =
    node.op === 'aggregate' ? node.aggregates : node.op === 'window' ? node.items : [];
  return calls.flatMap(({ field, expr }) => {
    if (expr.distinct || !['sum', 'count', 'percentile', 'variance'].includes(expr.fn)) return [];
    const sources = repeatedSources(rows, expr.args, expr.op === 'window' ? expr.partition : keys);
    if (sources.length === 0) return [];
    // An average is a sum and a count, whose fields are named after it.
    const name = field.name.replace(/^totals\./, 'The total of ').replace(new RegExp(`_${expr.fn}$`), '');
    const read = sources.map((source) => source.name ?? 'one side').join(' and ');
    const remedy =
      expr.op === 'window'
        ? 'Compute it before the join, or in aggregate() with oncePer().'
        : 'Add oncePer() with the key of those rows, as in sum(o.freight).oncePer(o.id).';
    return warning(
      'REPEATED_ROWS',
      `${name} reads ${read}, whose rows a join can repeat, so a row may count several times.`,
      `${remedy} If the join matches at most one row, declare the key of its other side.`,
    );
  });
}

export async function checkRepeats(session: Session, selectable: AnySelectable): Promise<Finding[]> {
  const findings = await findByKeys(session, selectable, repeatsOf, { onlyMatches: true });
  return [...new Map(findings.map((finding) => [finding.message, finding])).values()];
}
