/** One table in a server's plan. */
export interface PlanStep {
  readonly alias: string;
  /** Its name in the database, where the plan gives it. */
  readonly table?: string | undefined;
  /** `derived`: it is the result of another part of the query, and no stored table. */
  readonly reach: 'whole' | 'whole index' | 'range' | 'lookup' | 'derived';
  readonly index?: string | undefined;
  /** For each time that it is read. */
  readonly estimate?: number | undefined;
  /** Over all the times that it was read. */
  readonly rows?: number | undefined;
  readonly milliseconds?: number | undefined;
}

export const numberOf = (value: unknown): number | undefined =>
  value === null || value === undefined || Number.isNaN(Number(value)) ? undefined : Number(value);

export function reachText({ reach, index }: PlanStep): string {
  const texts = {
    whole: 'whole table',
    'whole index': `in the order of ${index}`,
    range: `range of ${index}`,
    lookup: index ? `lookup in ${index}` : 'one row',
    derived: 'result of a subquery',
  };
  return texts[reach];
}
