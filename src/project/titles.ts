// The placeholders of titles, and of the file that `export` writes.
import { inFileName, placeholder, type Values, valuesOf } from '../targets/placeholders.js';
import type { Dataset } from './dataset.js';

type Named = Pick<Dataset, 'name' | 'zone' | 'now' | 'params' | 'paramTexts'>;

/** What the placeholders of a run stand for, as far as there are any outside one. They win over those of `more`. */
function datasetValues({ name, zone, now, params, paramTexts }: Named, more: Values = new Map()): Map<string, string> {
  const run = {
    report: name,
    title: '',
    runId: '',
    zone,
    due: now,
    params: paramTexts,
    paramNames: Object.keys(params),
  };
  const own = [...valuesOf(run)].filter(([key]) => key in params || (key !== 'title' && key !== 'run'));
  return new Map([...more, ...own]);
}

/** A placeholder that stands for nothing stays as it is. */
const fillKnown = (pattern: string, values: Values, spell: (value: string) => string = String): string =>
  pattern.replace(placeholder, (whole, name: string) => (values.has(name) ? spell(values.get(name) ?? '') : whole));

/** The dataset's name where there is no pattern. */
export const titleOf = (dataset: Named, pattern: string | undefined, more?: Values): string =>
  pattern?.includes('{') ? fillKnown(pattern, datasetValues(dataset, more)) : (pattern ?? dataset.name);

/** The placeholders of a file's name that do not depend on a part. */
export function fileValues(dataset: Named & Pick<Dataset, 'title'>): Map<string, string> {
  return datasetValues({ ...dataset, name: dataset.name.replaceAll('/', '-') }, new Map([['title', dataset.title]]));
}

export const fileNameOf = (dataset: Dataset, pattern: string): string =>
  fillKnown(pattern, fileValues(dataset), inFileName);
