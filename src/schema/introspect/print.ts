import { tableLabel } from '../../source/catalog/reader.js';
import { type Additions, type Declaration, type DeclaredFamily, type Reference, referenceFinder } from './model.js';
import { nameOf, type SurveyedColumn, type SurveyedTable } from './survey.js';
import { commentText, docComment, indent, list, literal, propertyName } from './typescript.js';

type Properties = ReadonlyMap<string, string>;

/** A TypeScript module that declares the tables. It holds no date and no address, so it is the same each time. */
export function printModule(declarations: readonly Declaration[], additions?: Additions): string {
  const referencesOf = referenceFinder(declarations, additions);
  const blocks = declarations.flatMap((declaration) => {
    const { family, table } = declaration;
    const lines = referencesOf(declaration).map(reference);
    return [
      ...(family?.members[0]?.table === table ? [sharedColumns(family, additions)] : []),
      tableDeclaration(declaration, lines, additions),
      ...(family?.members.at(-1)?.table === table ? [union(family, declarations, additions)] : []),
    ];
  });
  const imports = declarations.some(({ family }) => family) ? 'col, table, unionAll, view' : 'col, table';
  const head = `// Written by \`report introspect\`. It is yours to edit: nothing replaces it without --overwrite.
import { ${imports} } from 'readview';`;
  return `${[head, ...blocks].join('\n\n')}\n`;
}

function columnCall(column: SurveyedColumn, property: string): string {
  const call = `col.${column.kind}(${column.name === property ? '' : literal(column.name)})`;
  const labels = column.labels
    ? list('.oneOf(', column.labels.map(literal), ')', 104 - call.length - property.length)
    : '';
  return `${call}${labels}${column.nullable ? '.nullable()' : ''}`;
}

const plainText = /char$|text$|^(enum|name)$/;

function columnLine(column: SurveyedColumn, properties: Properties, remarks: readonly string[] = []): string {
  const property = properties.get(column.name) ?? '';
  // The kind alone would hide that this is a geometry, an array, a code with leading zeros, or perhaps a flag.
  const special =
    column.kind === 'text'
      ? !plainText.test(column.type) || column.type[0] === '_'
      : /^tinyint\(1\)$|zerofill$/.test(column.fullType);
  const remark = special
    ? ` // ${commentText(column.type === 'set' ? 'set' : column.fullType || 'no declared type')}`
    : '';
  return `${remarks.map((text) => `// ${text}\n`).join('')}${docComment(column.comment)}${property}: ${columnCall(column, property)},${remark}`;
}

const object = (lines: readonly string[]) => `{\n${indent(lines.join('\n'))}\n}`;

function sharedColumns({ columnsName, columns, properties, members }: DeclaredFamily, additions?: Additions): string {
  const versions = members.flatMap(({ table }) => table.columns);
  const lines = columns.map((column) => {
    const remarks = versions.filter(({ name }) => name === column.name).map((own) => additions?.remarks.get(own));
    return columnLine(column, properties, remarks.find(Boolean));
  });
  return `export const ${columnsName} = ${object(lines)};`;
}

/** A member spells out only the columns that it has beyond its family's, or has in a narrower form. */
function columnsOf(declaration: Declaration, additions?: Additions): string {
  const { table, properties, family } = declaration;
  const shared = new Map(family?.columns.map((column) => [column.name, columnCall(column, '')]));
  const own = table.columns.filter((column) => shared.get(column.name) !== columnCall(column, ''));
  const lines = [
    ...own.map((column) => columnLine(column, properties, additions?.remarks.get(column))),
    ...[...(additions?.computed.get(declaration) ?? [])].map(
      ([property, value]) => `${property}: ${value}, // for a reference`,
    ),
  ];
  if (!family) return object(lines);
  return lines.length === 0 ? family.columnsName : object([`...${family.columnsName},`, ...lines]);
}

const schemaOption = (table: SurveyedTable) => (table.visible ? [] : [`schema: ${literal(table.schema)}`]);
const keyOption = (properties: readonly string[]) => list('key: [', properties.map(literal), ']', 110);

function tableDeclaration(declaration: Declaration, references: readonly string[], additions?: Additions): string {
  const { table, name, properties } = declaration;
  const options = schemaOption(table);
  if (table.key) options.push(keyOption(table.key.map((column) => properties.get(column) ?? '')));
  if (references.length > 0) options.push(list('references: {', references, '}', 0));
  const start = `export const ${name} = table(`;
  const head = [literal(table.name), columnsOf(declaration, additions)];
  const call =
    options.length === 0
      ? `${start}${head.join(', ')})`
      : list(start, [...head, list('{', options, '}', 117)], ')', 119);
  return `${docComment(table.comment)}${call};`;
}

function reference({ name, target, on, evidence }: Reference): string {
  const pairs = on.map(([own, other]) => `${own}: ${literal(other)}`);
  const text = list(`${name}: {`, [`to: () => ${target.name}`, list('on: {', pairs, '}', 111)], '}', 113);
  return evidence ? `// ${evidence}\n${text}` : text;
}

function union(family: DeclaredFamily, declarations: readonly Declaration[], additions?: Additions): string {
  const { members, columns, properties, tagProperty } = family;
  const branches = members.map(({ table, tag }) => {
    const own = declarations.find((other) => other.table === table);
    const whole = own && table.columns.length === columns.length && !additions?.computed.get(own)?.size && own;
    const options = table.visible ? [] : [`{ ${schemaOption(table)} }`];
    const narrowed = `table(${[literal(table.name), family.columnsName, ...options].join(', ')})`;
    return `${propertyName(tag)}: ${whole ? whole.name : narrowed}`;
  });
  const parts = [list('unionAll(', [list('{', branches, '}', 115), `{ tag: ${literal(tagProperty)} }`], ')', 117)];
  const key = members[0]?.table.key;
  const keyed =
    key?.every((name) => columns.some((column) => column.name === name)) &&
    members.every(({ table }) => table.key?.join('\0') === key.join('\0'));
  if (key && keyed) parts.push(`{ ${keyOption([tagProperty, ...key.map((name) => properties.get(name) ?? '')])} }`);
  const names = members.map(({ table }) => tableLabel(nameOf(table)));
  const which = names.length > 4 ? `the ${names.length} tables from ${names[0]} to ${names.at(-1)}` : names.join(', ');
  const comment = docComment(`The rows of ${which}. \`${tagProperty}\` tells which table each is from.`);
  return `${comment}${list(`export class ${family.unionName} extends view(`, parts, ')', 117)} {}`;
}
