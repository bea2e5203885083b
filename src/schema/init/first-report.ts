import { groupBy, tableLabel } from '../../source/catalog/reader.js';
import type { Declaration } from '../introspect/model.js';
import { wordsOf } from '../introspect/names.js';
import { nameOf } from '../introspect/survey.js';
import { literal } from '../introspect/typescript.js';

export interface FirstReport {
  readonly name: string;
  readonly text: string;
  /** The property that its parameter `search` looks in, if it has one. */
  readonly searched: string | undefined;
}

const secret = /pass|pwd|secret|token|salt|hash/i;
const mostColumns = 8;

/** The table that shows the most at the least cost: it has rows but not too many, a key, and many references. */
function showcase(declarations: readonly Declaration[]): Declaration {
  const referrers = groupBy(
    declarations.flatMap(({ table }) => table.foreignKeys),
    ({ target }) => tableLabel(target),
  );
  const score = ({ table }: Declaration): number => {
    const { rows = 0, key, columns } = table;
    const size = rows > 100_000 ? 4000 - Math.log10(rows) * 100 : rows > 0 ? 8000 : 0;
    const links = (referrers.get(tableLabel(table))?.length ?? 0) + table.foreignKeys.length;
    return size + (key ? 1000 : 0) + Math.min(links, 50) * 10 + Math.min(columns.length, 20) * 10;
  };
  return declarations.reduce((best, other) => (score(other) > score(best) ? other : best));
}

/** A report on one of the tables, which shows the steps that most reports need. */
export function firstReport(declarations: readonly Declaration[]): FirstReport {
  const { table, name, properties } = showcase(declarations);
  const property = (column: string) => properties.get(column) ?? '';
  const key = table.key ?? [];
  const others = table.columns.filter((column) => !key.includes(column.name));
  const harmless = others.filter((column) => column.kind !== 'bytes' && !secret.test(column.name));
  const chosen = [...key, ...harmless.map((column) => column.name)].slice(0, Math.max(mostColumns, key.length));
  if (chosen.length === 0) chosen.push(others[0]?.name ?? '');
  const texts = harmless.filter(
    ({ name, kind, type }) => chosen.includes(name) && kind === 'text' && /^[a-z]*(char|text)$/.test(type),
  );
  const text = texts.find((column) => /name|title/i.test(column.name)) ?? texts[0];
  const searched = text && property(text.name);

  const steps = [
    ...(key.length > 0 ? [`.orderBy((row) => [${key.map((column) => `row.${property(column)}`).join(', ')}])`] : []),
    '.select((row) => ({',
    ...chosen.map((column) => `  ${property(column)}: row.${property(column)},`),
    '}))',
  ];
  const fields = [
    `title: ${literal(tableLabel(nameOf(table)))},`,
    ...(key.length > 0 ? [`key: [${key.map((column) => literal(property(column))).join(', ')}],`] : []),
    ...(searched
      ? [
          `params: { search: param.text().optional().describe('a part of ${searched}') },`,
          `rows: ({ search }) => (search ? rows.where((row) => row.${searched}.contains(search)) : rows),`,
        ]
      : ['rows,']),
  ];
  return {
    name: wordsOf(table.name).join('-') || 'first',
    searched,
    text: `// The file's name is the report's name. For a report of your own, copy this file and change the query.
import { ${searched ? 'param, ' : ''}report } from 'readview';
import { ${name} } from '../views/tables.js';

// Each step applies to the result of the one before. There are also where, extend, groupBy, limit and joins.
const rows = ${name}
${steps.map((step) => `  ${step}`).join('\n')};

export default report({
${fields.map((field) => `  ${field}`).join('\n')}
});
`,
  };
}
