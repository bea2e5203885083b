// What each engine and version can do. Planning and rendering ask here, and never which engine they are on.
import { type Engine, isAtLeast, type Server } from './catalog.js';

/** What a server takes in a query. Whatever it lacks is written in another way. */
interface Syntax {
  readonly windows: boolean;
  /** A RANGE frame whose ends are not just the current row or unbounded. */
  readonly rangeOffsets: boolean;
  readonly recursion: boolean;
  /** INTERSECT and EXCEPT. */
  readonly intersect: boolean;
  readonly lateral: boolean;
  /** A FULL JOIN on an equality. */
  readonly fullJoin: boolean;
  /** One whose side is a constant that a derived table selects. */
  readonly constantsInFullJoin: boolean;
  /** NULLS FIRST and NULLS LAST, which an index can follow. */
  readonly nullsFirst: boolean;
  /** A derived table inside a subquery may read the outer row. */
  readonly outerRowInDerivedTable: boolean;
  readonly outerRowInOn: boolean;
  /** A LIMIT or a window directly inside IN. */
  readonly anyQueryInIn: boolean;
  /** A group's keys may be read anywhere in its SELECT: inside other expressions, in HAVING and under a window. */
  readonly groupKeysAnywhere: boolean;
  /** An expression may read the text that a window function of the same SELECT gives. */
  readonly textOverWindows: boolean;
  /** The most windows of different partitions or orders that one SELECT gets right. */
  readonly windowSorts?: number;
  /** SELECT DISTINCT may be sorted by a constant that it selects. */
  readonly distinctSortsByConstants: boolean;
  /** `native`: PERCENTILE_CONT is an aggregate. `lists`: a group's sorted values can be joined as text and cut. */
  readonly percentiles: 'native' | 'lists' | undefined;
  readonly variance: boolean;
  /** GREATEST and LEAST are null where any argument is. */
  readonly strictExtremes: boolean;
  /** EXPLAIN can run the query and measure each table. */
  readonly explainAnalyze: boolean;
}

/** How a server holds and compares values. */
interface Types {
  /** There is a boolean type. Without one, any number but zero is true. */
  readonly booleans: boolean;
  /** Columns whose names differ only in case are two columns. */
  readonly caseSensitiveNames: boolean;
  /** The types that compare and sort as their text does. */
  readonly textTypes: RegExp;
  /** Such a type may hold JSON, and JSON has a collation. */
  readonly jsonInText: boolean;
  /** `charsets`: each collation belongs to a character set, and some cannot meet. `names`: any may stand for another. */
  readonly collations: 'charsets' | 'names';
  /** Text can be compared by code point, with trailing spaces counting, and still be text. */
  readonly noPadCollation: boolean;
  /** `0000-00-00` can be stored. */
  readonly zeroDates: boolean;
  /** What a date column can hold beside real dates: `2013-03-00` and `2023-02-31`, or `infinity`. */
  readonly oddDates: 'partial' | 'infinite';
  /** Any column can hold a value of any type. The dialect tests each value against its declaration. */
  readonly dynamicTypes: boolean;
  /** A value is never converted to another type unasked, and a cast that cannot be made is an error. */
  readonly strictTypes: boolean;
}

/** How a server runs a query. */
interface Optimizer {
  /** It takes a join's values to the indexes in each branch of a union, and hashes where it finds none. */
  readonly plansJoins: boolean;
  /** The shapes that it gets wrong: see `plan/lower/optimizer-faults.ts` and `computed-outer-sides.ts`. */
  readonly faults?: 'subqueries and frames' | 'computed outer sides' | undefined;
}

export interface Features extends Syntax, Types, Optimizer {
  /** The engine's name in a message. */
  readonly title: string;
}

type Since = (major: number, minor?: number, patch?: number) => boolean;

const mysqlFamily = {
  strictExtremes: true,
  percentiles: 'lists',
  variance: true,
  lateral: false,
  fullJoin: false,
  constantsInFullJoin: false,
  nullsFirst: false,
  outerRowInDerivedTable: false,
  anyQueryInIn: false,
  groupKeysAnywhere: false,
  distinctSortsByConstants: true,
  booleans: false,
  caseSensitiveNames: false,
  textTypes: /^((var)?char|(tiny|medium|long)?text)$/,
  jsonInText: true,
  collations: 'charsets',
  zeroDates: true,
  oddDates: 'partial',
  dynamicTypes: false,
  strictTypes: false,
  plansJoins: false,
} as const;

const engines: Record<Engine, (since: Since) => Features> = {
  mysql: (since) => ({
    ...mysqlFamily,
    title: 'MySQL',
    textOverWindows: true,
    windows: since(8, 0, 2),
    rangeOffsets: since(8, 0, 2),
    recursion: since(8, 0, 1),
    // It has them since 8.0.31, but in a derived table they lose rows, repeat rows or crash the server:
    // SELECT * FROM t LEFT JOIN (SELECT k FROM t EXCEPT SELECT k FROM u) AS e ON e.k = t.k
    intersect: false,
    outerRowInOn: since(8, 0, 20),
    explainAnalyze: since(8, 0, 18),
    noPadCollation: since(8, 0, 17),
    faults: since(8) ? 'subqueries and frames' : 'computed outer sides',
  }),
  mariadb: (since) => ({
    ...mysqlFamily,
    title: 'MariaDB',
    // With several such columns, CONCAT(MAX(s) OVER (…), MAX(s) OVER (…)) may give only one of its parts.
    textOverWindows: false,
    // Beside OVER (), both OVER (ORDER BY a) and OVER (PARTITION BY b ORDER BY a) are sorted as the second.
    windowSorts: 2,
    windows: since(10, 2),
    rangeOffsets: since(10, 2),
    recursion: since(10, 2, 2),
    intersect: since(10, 3),
    outerRowInOn: true,
    explainAnalyze: since(10, 1),
    noPadCollation: since(10, 2, 2),
  }),
  postgres: (since) => ({
    title: 'PostgreSQL',
    strictExtremes: false,
    percentiles: 'native',
    variance: true,
    windows: true,
    rangeOffsets: since(11),
    recursion: true,
    intersect: true,
    lateral: true,
    fullJoin: true,
    // 9.6 refuses t FULL JOIN (SELECT 'a'::text AS s FROM u) AS c ON c.s = t.s as a join that it cannot hash.
    constantsInFullJoin: since(11),
    nullsFirst: true,
    outerRowInDerivedTable: true,
    outerRowInOn: true,
    anyQueryInIn: true,
    groupKeysAnywhere: true,
    textOverWindows: true,
    distinctSortsByConstants: false,
    explainAnalyze: true,
    booleans: true,
    caseSensitiveNames: true,
    // Its own "char" is one byte, to which it would cut any text that meets it.
    textTypes: /^(bpchar|citext|varchar|text)$/,
    jsonInText: false,
    collations: 'names',
    noPadCollation: true,
    zeroDates: false,
    oddDates: 'infinite',
    dynamicTypes: false,
    strictTypes: true,
    plansJoins: true,
  }),
  sqlite: () => ({
    title: 'SQLite',
    strictExtremes: true,
    percentiles: undefined,
    variance: false,
    windows: true,
    rangeOffsets: true,
    recursion: true,
    intersect: true,
    lateral: false,
    // Its own compares every pair of rows unless an index serves it.
    fullJoin: false,
    constantsInFullJoin: false,
    nullsFirst: true,
    outerRowInDerivedTable: true,
    outerRowInOn: true,
    anyQueryInIn: true,
    groupKeysAnywhere: true,
    textOverWindows: true,
    distinctSortsByConstants: true,
    explainAnalyze: false,
    booleans: false,
    caseSensitiveNames: false,
    textTypes: /^text$/,
    jsonInText: true,
    collations: 'names',
    noPadCollation: true,
    zeroDates: false,
    oddDates: 'partial',
    dynamicTypes: true,
    strictTypes: false,
    plansJoins: false,
  }),
};

export const featuresOf = (server: Server): Features =>
  engines[server.engine]((major, minor = 0, patch = 0) => isAtLeast(server, [major, minor, patch]));
