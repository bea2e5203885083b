// Apart from driver.ts, because the public declarations reach this, and users have no types for the drivers.

/** The SQL that a writable database speaks. MariaDB counts as `mysql`. */
export type WritableDialect = 'postgres' | 'mysql' | 'sqlite';
