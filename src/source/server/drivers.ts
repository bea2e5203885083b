import { mysqlDriver } from '../mysql/driver.js';
import { postgresDriver } from '../postgres/driver.js';
import type { ServerDriver } from './driver.js';

export const serverDrivers: readonly ServerDriver[] = [mysqlDriver, postgresDriver];
