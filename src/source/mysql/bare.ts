import { createRequire } from 'node:module';
import type { Connection } from 'mysql2';
import type { BareDriver } from '../server/driver.js';
import { socketOf } from './internals.js';

export const bareMysql2: BareDriver = {
  load: () => createRequire(import.meta.url)('mysql2'),
  open: (mysql2, settings, discard) =>
    new Promise((resolve, reject) => {
      const connection = (mysql2 as typeof import('mysql2')).createConnection(settings);
      connection.on('error', (error) => discard(connection, error));
      connection.on('end', () => discard(connection, 'the connection ended'));
      connection.connect((error) => {
        // Or it would show wherever the connection is printed.
        Object.defineProperty(connection.config, 'password', { enumerable: false });
        if (error) reject(error);
        else resolve(connection);
      });
    }),
  isOpen: (connection) => socketOf(connection as Connection)?.destroyed !== true,
  close: (connection) => new Promise((resolve) => (connection as Connection).end(() => resolve())),
};
