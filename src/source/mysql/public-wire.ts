import type { Connection, Query, QueryOptions, ResultSetHeader } from 'mysql2';
import type { Batch } from '../../values/rows.js';
import { collect } from '../server/collect.js';
import { beyondDriver, rowQueue } from '../server/driver-rows.js';
import { ignore } from '../server/waiting.js';
import { asTextCell } from './binary-rows.js';
import { BINARY, type ColumnPacket, type Definition, definitionOf } from './fields.js';
import { disconnect, socketOf } from './internals.js';
import { frameRows, splitRows } from './text-rows.js';
import type { Listener, Prepared, Wire } from './wire.js';

type TypeCast = Extract<QueryOptions['typeCast'], (...args: never) => unknown>;

/** The types that a binary row holds as numbers. It holds all others as bytes with a length. */
const binaryNumber = /^(?:TINY|SHORT|INT24|LONG|LONGLONG|YEAR|FLOAT|DOUBLE)$/;

const UTF8MB4 = 45;
const SERVER_STATUS_IN_TRANS = 1;

/** These outrank a borrowed connection's own options. With a list of values, no placeholder is looked for. */
const optionsFor = (sql: string): QueryOptions & { values: [] } => ({
  sql,
  values: [],
  rowsAsArray: true,
  nestTables: false,
  supportBigNumbers: true,
  bigNumberStrings: true,
  infileStreamFactory: undefined as never,
});

/** After such a text, even in quotes, mysql2 sends a query of its own, which makes MySQL forget the warnings. */
const seemsToSetCharset = /\bset\s*(?:names|charset|character\b|\/\*|--|#)|character_set_client\s*(?::?=|\/\*|--|#)/i;

/** Versions before 3.9 pass over `typeCast` in a binary row, and some later ones misread a null there. */
const sample = {
  sql: "select null, 0.1e0, cast(null as char), 18446744073709551615, date '2024-02-03', 1.50 limit 1",
  row: [null, '0.1', null, '18446744073709551615', '2024-02-03', '1.50'],
};

const refusal = (limit: string, fix?: string): Error => beyondDriver('mysql2', limit, fix);

/** mysql2 gives up the connection over a column whose name it will not take, or cannot decode. */
function explained(error: Error): Error {
  if (/private property/.test(error.message)) {
    return refusal('takes no column with a name such as __proto__', 'Give the column an alias.');
  }
  const charset = /^Encoding not recognized: '(\w*)'/.exec(error.message)?.[1];
  // The driver attaches the whole statement.
  if (charset === undefined) return Object.assign(error, { sql: undefined });
  return refusal(`does not know the character set ${charset}`, 'CONVERT the column to utf8mb4 in the query.');
}

/** Reads through `query`, `prepare` and `execute`, and brings the cells back to the bytes that the server sent. */
export class PublicWire implements Wire {
  failure: Error | undefined;
  readonly #connection: Connection;
  readonly #ownConfig: Connection['config'];
  #reject: ((error: Error) => void) | undefined;
  #heard = 0;
  #status = 0;
  #readsBinary = false;

  constructor(connection: Connection) {
    this.#connection = connection;
    this.#ownConfig = connection.config;
    // No option of a query outranks `queryFormat`. It is a copy, as the driver changes it and a pool may share it.
    const copy = Object.create(Object.getPrototypeOf(connection.config));
    connection.config = Object.assign(copy, connection.config, { queryFormat: undefined });
    connection.on('error', this.destroy);
  }

  ask(sql: string, listener: Listener): Promise<void> {
    return this.#read(listener, false, (typeCast) => this.#connection.query({ ...optionsFor(sql), typeCast }));
  }

  query(sql: string, listener: Listener): Promise<number> {
    return this.#counted(sql, () => this.ask(sql, listener));
  }

  async prepare(sql: string): Promise<Prepared> {
    const columns = await this.#call<Definition[]>((resolve, reject) => {
      // The declarations know only the text, and no `columns`. The options are the key under which old versions keep it.
      const options = optionsFor(sql) as unknown as string;
      this.#connection.prepare(options, (error, statement) => {
        if (error) return reject(error);
        resolve((statement as unknown as { columns: ColumnPacket[] }).columns.map(definitionOf));
        if (!this.#connection.unprepare(options)) statement.close();
      });
    });
    const execute = async (listener: Listener): Promise<number> => {
      this.#readsBinary ||= await this.#canReadBinary();
      if (this.#readsBinary) return this.#counted(sql, () => this.#execute(sql, listener));
      throw refusal('cannot give a FLOAT column exactly', 'Multiply the column by 1e0 in the query.');
    };
    return { sql, columns, execute, close: async () => {} };
  }

  /** mysql2 decodes a name by the character set of its column, or where that has none, by the one of the login. */
  async namesOf(sql: string, convert: () => Promise<void>): Promise<string[]> {
    await convert();
    const { columns } = await this.prepare(sql);
    const doubtful = columns.some(({ name, collation }) => collation === BINARY && /\P{ASCII}/u.test(name));
    if (doubtful && (await this.prepare('select 1 as `é漢`')).columns[0]?.name !== 'é漢') {
      throw refusal("garbles column names in the connection's character set", "Set the pool's charset to utf8mb4.");
    }
    return columns.map(({ name }) => name);
  }

  async inTransaction(): Promise<boolean> {
    await this.#rows('do 0');
    return (this.#status & SERVER_STATUS_IN_TRANS) !== 0;
  }

  bytesRead = (): number => socketOf(this.#connection)?.bytesRead ?? this.#heard;

  async quit(): Promise<void> {
    this.failure ??= new Error('the connection was ended');
    this.#connection.end(ignore);
  }

  readonly destroy = (reason: Error): void => {
    if (this.failure) return;
    this.failure = explained(reason);
    disconnect(this.#connection);
    this.#reject?.(this.failure);
  };

  detach(): void {
    this.#connection.config = this.#ownConfig;
    if (!this.failure) this.#connection.off('error', this.destroy);
  }

  /** mysql2 does not pass on the number of a result's warnings, so the server is asked. */
  async #counted(sql: string, run: () => Promise<void>): Promise<number> {
    if (seemsToSetCharset.test(sql)) {
      throw refusal('hides the warnings of a query that holds words such as SET NAMES', 'Split them with CONCAT.');
    }
    // MariaDB keeps earlier warnings until a statement reads a table.
    await this.#rows('select 1 from (select 1) t limit 0');
    await run();
    const [[count] = []] = await this.#rows('show count(*) warnings');
    return Number(count);
  }

  async #canReadBinary(): Promise<boolean> {
    const rows = await this.#rows(sample.sql, this.#execute);
    return JSON.stringify(rows) === JSON.stringify([sample.row]);
  }

  #rows(sql: string, run = this.ask): Promise<Batch> {
    return collect(splitRows, ({ fields, rows }) =>
      run.call(this, sql, {
        definitions: (columns) => fields(columns.map(({ name }) => ({ name, kind: 'text', wireFormat: 'plain' }))),
        rows,
      }),
    );
  }

  async #execute(sql: string, listener: Listener): Promise<void> {
    const options = optionsFor(sql);
    try {
      await this.#read(listener, true, (typeCast) => this.#connection.execute({ ...options, typeCast }));
    } finally {
      if (!this.failure) this.#connection.unprepare(options as unknown as string);
    }
  }

  #read(listener: Listener, binary: boolean, start: (typeCast: TypeCast) => Query): Promise<void> {
    const queue = rowQueue(frameRows, listener.rows);
    let columns: Definition[] | undefined;
    const typeCast: TypeCast = (field, next) => (binary && binaryNumber.test(field.type) ? next() : field.buffer());
    return this.#call((resolve, reject) => {
      start(typeCast)
        .on('fields', (packets: ColumnPacket[] | undefined) => {
          if (columns) this.destroy(new Error('the server sent a second result'));
          columns = packets?.map(definitionOf);
          if (columns) listener.definitions(columns);
        })
        .on('result', (row: unknown) => {
          this.#heard++;
          if (this.failure) return;
          if (!Array.isArray(row)) this.#status = (row as ResultSetHeader).serverStatus;
          else if (!binary) queue.add(row);
          else queue.add((columns ?? []).map((column, i) => (row[i] === null ? null : asTextCell(row[i], column))));
        })
        .on('error', reject)
        .on('end', () => resolve(queue.flush()));
    });
  }

  #call<T>(start: (resolve: (value: T) => void, reject: (error: Error) => void) => void): Promise<T> {
    return new Promise((resolve, reject) => {
      if (this.failure) return reject(this.failure);
      this.#reject = reject;
      // The driver encodes the text by this, and changes it as it follows the session's settings.
      this.#connection.config.charsetNumber = UTF8MB4;
      start(resolve, (error) => ('fatal' in error && error.fatal ? this.destroy(error) : reject(explained(error))));
    });
  }
}
