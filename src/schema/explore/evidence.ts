// Whether the values bear a proposal out. A wrong reference is worse than a missing one.
import type { Match, Side, Tuple } from './matching.js';
import type { Proposal } from './proposals.js';

/** Values that fit with at most this chance do not fit by chance. */
const unlikely = 0.001;

const numbersOf = (tuples: readonly Tuple[]): number[] =>
  tuples
    .map(([value]) => Number(value))
    .filter(Number.isFinite)
    .sort((a, b) => a - b);

/** A few orphans are usual: deleted rows, or one bad value in a small table. */
function mostlyFound({ checked, found, hits, misses }: Match, least: number, named: boolean): boolean {
  const oneOrphan = checked - found === 1 && found >= 4;
  // Beside a small key, even a few orphans may outnumber its values.
  const fewStrangers = misses.length <= hits.length || (named && hits.length >= 3 && found >= 0.93 * checked);
  return found > 0 && (found >= least * checked || oneOrphan) && fewStrangers;
}

/** The chance that as many unrelated values of the same size would all be in the key. */
function chanceOf({ hits, keys }: Match, key: Side): number {
  const scale = key.coverage === 'all' ? 1 : Math.max((key.table.rows ?? 0) / keys.length, 1);
  if (key.columns.length > 1) {
    const combinations = key.columns.reduce((all, _, i) => all * new Set(keys.map((tuple) => tuple[i])).size, 1);
    // Nearly every pair is there, or a sample cannot tell.
    return key.coverage === 'all' || combinations > 2 * scale * keys.length
      ? Math.min((scale * keys.length) / combinations + 0.1, 1) ** hits.length
      : 1;
  }
  if (hits.some(([value = '']) => !/^-?\d+$/.test(value))) {
    return hits.reduce((chance, [value = '']) => chance * (value.length > 1 ? 0.02 : 0.3), 1);
  }
  const values = numbersOf(hits);
  const highest = Math.max(values.at(-1) ?? 0, 1);
  const density = (scale * numbersOf(keys).filter((value) => value <= highest).length) / highest;
  // A few gaps in the ids, or the error of a sample, must not make every small number a surprise.
  return density > 0.5 || (scale > 1 && density === 0) ? 1 : (2 * density) ** values.length;
}

/** A quantity or a rating huddles at the low end of a key, and years in one spot. References reach across it. */
export function reachesAcross({ hits, keys }: Match): boolean {
  const [values, all] = [numbersOf(hits), numbersOf(keys)];
  const [low = 0, high = 0] = [values[0], values.at(-1)];
  const within = all.filter((value) => value >= low && value <= high).length;
  return values.length >= Math.min(3, Math.max(all.length, 2)) && within >= 0.7 * all.length;
}

/** Whether following the references from any row comes to an end. Both sides are of the same rows. */
function isTree(own: Side, key: Side): boolean {
  const above = new Map(key.rows.map(([id], i) => [id, own.rows[i]?.[0]]));
  const settled = new Set<unknown>();
  for (const start of above.keys()) {
    const path = new Set<unknown>();
    for (let id = start; above.has(id) && !settled.has(id); id = above.get(id)) {
      if (path.has(id)) return false;
      path.add(id);
    }
    for (const id of path) settled.add(id);
  }
  return true;
}

export function isBorneOut({ claim, columns }: Proposal, match: Match, own: Side, key: Side): boolean {
  if (claim === 'list' && !match.separator) return false;
  const named = claim === 'named' || (claim !== 'remote' && match.separator !== undefined);
  if (!mostlyFound(match, named && columns.length === 1 ? 0.85 : 0.9, named)) return false;
  if (named || chanceOf(match, key) <= unlikely) return true;
  if (claim === 'tree' && match.hits.length > 1 && isTree(own, key)) return true;
  return claim !== 'remote' && (columns.length > 1 ? match.hits.length >= 3 : reachesAcross(match));
}

/** Where a table's key has more columns, a few rows do not show that one of them is enough. */
export function seemsUnique({ table, columns: [column], rows }: Side): boolean {
  const values = rows.flatMap(([value]) => value ?? []);
  const isPart = table.key?.some((name) => name === column?.name);
  return new Set(values).size === values.length && (!isPart || values.length >= 20);
}
