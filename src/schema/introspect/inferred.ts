// Inferred references and habits, as parts of the declarations.
import { countOf } from '../../values/count.js';
import { declarationOf, isWhole } from '../explore/habits.js';
import type { Relation } from '../explore/relation.js';
import type { Inference } from './infer.js';
import type { Additions, Declaration, InferredReference } from './model.js';
import { namer } from './names.js';
import { labelOf, type SurveyedColumn } from './survey.js';
import { commentText, literal } from './typescript.js';

/** A number that is kept as text, however it is padded. Any other text is null. */
const numberIn = ({ name }: SurveyedColumn): string => `col.text(${literal(name)}).tryCast('bigint')`;

function evidenceOf({ matched = 0, checked, sampled, none }: Relation): string {
  const share = `${Math.floor(matched * 1000) / 10}% of ${countOf(checked, sampled ? 'sampled value' : 'value')} matched`;
  return none.length > 0 ? `${share}, and ${none.map(literal).join(' or ')} stands for none` : share;
}

export function additionsOf(declarations: readonly Declaration[], { relations, habits }: Inference): Additions {
  const byLabel = new Map(declarations.map((declaration) => [labelOf(declaration.table), declaration]));
  const columnOf = ({ table }: Declaration, name = '') =>
    table.columns.find((column) => column.name === name) as SurveyedColumn;
  const propertyOf = ({ properties }: Declaration, { name }: SurveyedColumn): string => properties.get(name) ?? name;
  const remarks = new Map<SurveyedColumn, string[]>();
  const remark = (column: SurveyedColumn, text: string) =>
    remarks.set(column, [...(remarks.get(column) ?? []), commentText(text)]);
  const computed = new Map(declarations.map((declaration) => [declaration, new Map<string, string>()]));
  const references = new Map(declarations.map((declaration) => [declaration, [] as InferredReference[]]));

  /** A further column, so that the stored one stays as it is in exports. */
  function compute(declaration: Declaration, wanted: string, expression: string): string {
    const own = computed.get(declaration) ?? new Map<string, string>();
    const known = [...own].find(([, other]) => other === expression)?.[0];
    const property = known ?? namer([...declaration.properties.values(), ...own.keys()])(wanted);
    own.set(property, expression);
    return property;
  }

  function pairOf(from: Declaration, to: Declaration, relation: Relation, i: number): [string, string] {
    const [own, key] = [columnOf(from, relation.columns[i]), columnOf(to, relation.toColumns[i])];
    const width = relation.widths[i];
    const numeric = (side: Declaration, column: SurveyedColumn): string =>
      isWhole(column)
        ? propertyOf(side, column)
        : compute(side, `${propertyOf(side, column)}AsNumber`, numberIn(column));
    if (!relation.asNumber[i]) return [propertyOf(from, own), propertyOf(to, key)];
    if (width === undefined) return [numeric(from, own), numeric(to, key)];
    // Written as the key is, it can use the key's index.
    const number = isWhole(own)
      ? `col.${own.kind}(${literal(own.name)})${own.nullable ? '.nullable()' : ''}`
      : numberIn(own);
    const padded = `${number}.cast('text').padStart(${width}, '0')`;
    return [compute(from, `${propertyOf(from, own)}Padded`, padded), propertyOf(to, key)];
  }

  for (const declaration of declarations) {
    for (const column of declaration.table.columns) {
      const habit = habits.get(column);
      if (habit)
        remark(
          column,
          `Suggested (${habit.summary}): ${declarationOf(column, propertyOf(declaration, column), habit)}`,
        );
    }
  }
  for (const relation of relations) {
    const [from, target] = [byLabel.get(relation.table), byLabel.get(relation.toTable)];
    if (!from || !target) continue;
    if (relation.basis === 'list') {
      const key = propertyOf(target, columnOf(target, relation.toColumns[0]));
      remark(
        columnOf(from, relation.columns[0]),
        `Inferred: a list of ${target.name}.${key}; ${evidenceOf(relation)}.`,
      );
    } else {
      references.get(from)?.push({
        target,
        columns: relation.columns,
        on: relation.columns.map((_, i) => pairOf(from, target, relation, i)),
        evidence: commentText(`Inferred: ${evidenceOf(relation)}.`),
      });
    }
  }
  return { remarks, computed, references };
}
