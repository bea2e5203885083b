import { ReadviewError } from '../values/errors.js';
import { suggest } from '../values/nearest.js';

/** The error for a use that takes the rows of one table. */
export function sectionNeeded(names: readonly string[]): ReadviewError {
  return new ReadviewError('SECTION_NEEDED', `The report has the sections ${names.join(', ')}, and this takes one.`, {
    fix: `Choose it with --section ${names[0]}, or in code with section: '${names[0]}'. XLSX, PDF and HTML take them all.`,
    usage: true,
  });
}

export function unknownSection(report: string, name: string, names: readonly string[]): ReadviewError {
  return new ReadviewError('UNKNOWN_SECTION', `The report ${report} has no section called ${name}.`, {
    fix: names.length > 0 ? suggest(name, names) : 'It has no sections, so leave that out.',
    usage: true,
  });
}
