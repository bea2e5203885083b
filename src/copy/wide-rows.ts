import { ReadviewError } from '../values/errors.js';
import { driverCodeOf } from '../writable/write-failure.js';
import type { Destination } from './destination.js';

/**
 * Runs a CREATE or an ALTER. InnoDB's strict mode refuses a table whose largest possible row would not fit in half
 * a page, which on MySQL is one of 200 text columns. Without it only a row that is too large is refused; none is cut.
 */
export async function defineColumns(to: Destination, sql: string): Promise<void> {
  try {
    await to.run(sql);
  } catch (error) {
    if (driverCodeOf(error) !== 'ER_TOO_BIG_ROWSIZE') throw error;
    // The connection ends with the copy, and so does the setting.
    await to.run('set session innodb_strict_mode = off').catch((denial: unknown) => {
      if (driverCodeOf(denial) !== 'ER_SPECIFIC_ACCESS_DENIED_ERROR') throw denial;
      const problem = `${to.label} has too many columns for InnoDB's strict mode, and this account may not turn that off.`;
      throw new ReadviewError('WRITE_DENIED', problem, {
        fix: 'Grant it SESSION_VARIABLES_ADMIN, or split the columns between two tables with the same key.',
      });
    });
    await to.run(sql);
  }
}
