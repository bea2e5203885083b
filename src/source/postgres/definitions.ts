// The code that a query can run by naming it, beside PostgreSQL's own, whose ids are below 16384.
const isWritten = `p.oid >= 16384 and p.prolang not in (12, 13)`;

const kinds = [
  ['function', 'p.proname', 'pg_catalog.pg_get_functiondef(p.oid)', `pg_catalog.pg_proc p where ${isWritten}`],
  [
    'aggregate',
    'p.proname',
    "concat_ws(' ', a.aggtransfn, a.aggfinalfn, a.aggmtransfn, a.aggminvtransfn, a.aggmfinalfn)",
    'pg_catalog.pg_aggregate a join pg_catalog.pg_proc p on p.oid = a.aggfnoid where a.aggfnoid::oid >= 16384',
  ],
  ['operator', 'o.oprname', "o.oprcode::text || '(?)'", 'pg_catalog.pg_operator o where o.oid >= 16384'],
  [
    'view',
    'c.relname',
    'pg_catalog.pg_get_viewdef(c.oid)',
    "pg_catalog.pg_class c where c.oid >= 16384 and c.relkind = 'v'",
  ],
  [
    'policy of',
    'c.relname',
    'pg_catalog.pg_get_expr(y.polqual, c.oid)',
    'pg_catalog.pg_policy y join pg_catalog.pg_class c on c.oid = y.polrelid where true',
  ],
  [
    'domain',
    't.typname',
    'pg_catalog.pg_get_constraintdef(k.oid)',
    'pg_catalog.pg_constraint k join pg_catalog.pg_type t on t.oid = k.contypid where k.contypid >= 16384',
  ],
] as const;

/** The kind, name and text of all that has one of these names, which are SQL texts in lower case, in any schema. */
export const definitionsSql = (names: readonly string[]): string =>
  kinds
    .map(
      ([kind, name, text, from]) => `select '${kind}', ${name}, ${text} from ${from} and lower(${name}) in (${names})`,
    )
    .join(' union all ');

/** Past this many, asking about each query's names costs less than a list. */
export const mostListed = 2000;

/**
 * The names that have a definition, as JSON. Every session asks, so it reads few catalogs and lists some too many:
 * a table with a policy has row security, and a domain's check is reached by its name.
 */
export const definedNames = `array_to_json(array(
  select proname from pg_catalog.pg_proc where oid >= 16384 and prolang <> 13
  union all select relname from pg_catalog.pg_class where oid >= 16384 and (relkind = 'v' or relrowsecurity)
  union all select oprname from pg_catalog.pg_operator where oid >= 16384
  union all select typname from pg_catalog.pg_type where oid >= 16384 and typtype = 'd' limit ${mostListed}))`;
