// Text whose values are listed, by labels(), oneOf() or a union's tag. A misspelt one would match nothing, or everything.
import { ReadviewError } from '../values/errors.js';
import { suggest } from '../values/nearest.js';
import type { Term } from './state.js';

/** Refuses a constant among operands that meet, if another of them can never have that value. */
export function checkLabels(use: string, terms: readonly Term[], alternative = ''): void {
  const labels = terms.find((term) => term.labels)?.labels;
  if (!labels) return;
  for (const { node } of terms) {
    if (node.op !== 'literal' || node.value === null || labels.has(node.value)) continue;
    const problem = `${use}() was given ${JSON.stringify(node.value)}, which is none of the column's values.`;
    throw new ReadviewError('UNKNOWN_LABEL', problem, { fix: suggest(node.value, labels) + alternative });
  }
}

/** The values of what may come from any of these, if all of them list theirs. */
export function labelsOfAny(sources: readonly Pick<Term, 'labels'>[]): Term['labels'] {
  const lists = new Set(sources.map(({ labels }) => labels));
  if (lists.has(undefined)) return undefined;
  return lists.size === 1 ? sources[0]?.labels : new Set([...lists].flatMap((labels) => [...(labels ?? [])]));
}
