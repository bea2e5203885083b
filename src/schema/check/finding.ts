import { ReadviewError } from '../../values/errors.js';

/** Something that `report check` has to say. An error fails the check; a warning does not. */
export interface Finding {
  readonly level: 'error' | 'warning';
  /** A stable name, such as `MISSING_COLUMN`. */
  readonly code: string;
  /** The cause, and on a line of its own the fix. */
  readonly message: string;
}

export function error(code: string, problem: string, fix: string): Finding {
  return { level: 'error', code, message: `${problem}\n${fix}` };
}

export function warning(code: string, problem: string, fix: string): Finding {
  return { level: 'warning', code, message: `${problem}\n${fix}` };
}

/** A failure that readview can explain is a finding. Any other is thrown again. */
export function findingOf(failure: unknown): Finding {
  if (!(failure instanceof ReadviewError)) throw failure;
  return { level: 'error', code: failure.code, message: failure.message };
}

/** Each finding once, the errors first. */
export function distinct(findings: readonly Finding[]): Finding[] {
  const once = [...new Map(findings.map((finding) => [finding.message, finding])).values()];
  return once.sort((a, b) => Number(a.level === 'warning') - Number(b.level === 'warning'));
}

export const fails = (findings: readonly Finding[]): boolean => findings.some(({ level }) => level === 'error');
