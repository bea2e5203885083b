import type { Client, Query, QueryArrayConfig, QueryArrayResult } from 'pg';
import { beyondDriver, rowQueue } from '../server/driver-rows.js';
import type { StoredEncoding } from '../server/protocol.js';
import { frameRows } from './data-rows.js';
import { disconnect, isIdle, socketOf } from './internals.js';
import type { Listener, Wire } from './wire.js';

type Result = QueryArrayResult<(string | null)[]>;
type Done = (error: Error | null | undefined, result: Result | Result[]) => void;

/** These outrank a borrowed client's own type parsers. */
const asText = { rowMode: 'array', types: { getTypeParser: () => String } } as const;

const refusal = (limit: string, fix?: string): Error => beyondDriver('pg', limit, fix);

/** pg does not say whether the server had parsed the statement. Only its text has positions, or can hold a zero byte. */
const marked = (error: Error & { position?: string }): Error =>
  Object.assign(error, { unparsed: error.position !== undefined || error.message.endsWith(': 0x00') });

/** Reads through `query`, and brings the cells back to the bytes that the server sent. */
export class PublicWire implements Wire {
  failure: Error | undefined;
  readonly #client: Client;
  #reject: ((error: Error) => void) | undefined;
  #heard = 0;
  #stored: StoredEncoding | undefined;
  /** How the driver's strings stand for the stored bytes. */
  #carrier: 'utf8' | 'latin1' = 'utf8';

  constructor(client: Client) {
    this.#client = client;
    client.on('error', this.destroy);
  }

  /** Old versions cannot tell, and none can while an answer is still on its way, so then the server is asked. */
  async inTransaction(): Promise<boolean> {
    const status = isIdle(this.#client) ? this.#client.getTransactionStatus?.() : undefined;
    if (status) return status !== 'I';
    // The two times are the same only in the statement that starts a transaction.
    const text = 'select pg_catalog.statement_timestamp() = pg_catalog.transaction_timestamp()';
    return this.#call((done) => this.#client.query({ text, ...asText } as QueryArrayConfig, done)).then(
      ({ rows }) => rows[0]?.[0] !== 't',
      (error) => (error.code === '25P02' ? true : Promise.reject(error)),
    );
  }

  /** Throws unless `statement` gets the extended protocol, where the query's own portal is listed, and text rows. */
  async check(): Promise<void> {
    if (!('Query' in this.#client.constructor)) throw refusal('cannot hand over rows as they come');
    const { rows, fields } = await this.#call((done) =>
      this.#client.query(this.#queryOf("select 1 from pg_catalog.pg_cursors where name = ''", true, done)),
    );
    if (rows.length === 0) throw refusal('cannot have the server refuse a second statement');
    if (fields[0]?.format !== 'text') throw refusal('garbles rows under `binary`', 'Turn that option of the pool off.');
  }

  script(sql: string, listener: Listener): Promise<void> {
    return this.#read(sql, false, listener);
  }

  async statement(sql: string, listener: Listener): Promise<void> {
    return this.#read(this.#stored?.encode(sql).toString(this.#carrier) ?? sql, true, listener);
  }

  /** pg decodes all text as UTF-8, so the stored bytes can be had only where they are that, or map to it one by one. */
  unconverted(stored: StoredEncoding, serverEncoding: string): string {
    if (serverEncoding === 'LATIN1') this.#carrier = 'latin1';
    else if (serverEncoding !== 'SQL_ASCII' || stored.decode(Buffer.from('é😀')) !== 'é😀') {
      throw refusal(`cannot give the stored bytes of a database in ${serverEncoding}`);
    }
    this.#stored = stored;
    return 'UTF8';
  }

  bytesRead = (): number => socketOf(this.#client)?.bytesRead ?? this.#heard;

  readonly destroy = (reason: Error): void => {
    if (this.failure) return;
    this.failure = reason;
    disconnect(this.#client);
    this.#reject?.(reason);
  };

  detach(): void {
    if (!this.failure) this.#client.off('error', this.destroy);
  }

  #queryOf(text: string, single: boolean, callback: Done): Query {
    const { Query: DriverQuery } = this.#client.constructor as unknown as { Query: new (config: object) => Query };
    const query = new DriverQuery({ text, ...asText, queryMode: single ? 'extended' : undefined, callback });
    // A client's `binary` would be copied to the query, and its `query_timeout` would cut a long read short.
    Object.defineProperty(query, 'binary', { get: () => false, set() {} });
    return Object.assign(query, { query_timeout: 2 ** 31 - 1 });
  }

  async #read(sql: string, single: boolean, listener: Listener): Promise<void> {
    const queue = rowQueue(frameRows, listener.rows);
    const bytesOf = (text: string): Buffer => Buffer.from(text, this.#carrier);
    let described = false;
    const describe = ({ fields }: Result): void => {
      if (described) return;
      described = true;
      const nameOf = (name: string): string => this.#stored?.decode(bytesOf(name)) ?? name;
      listener.description(fields.map((field) => ({ ...field, name: nameOf(field.name) })));
    };
    const result = await this.#call((done) => {
      const query = this.#queryOf(sql, single, done).on('row', (row: (string | null)[], soFar) => {
        this.#heard++;
        describe(soFar as unknown as Result);
        // The driver keeps every row for the callback.
        soFar?.rows.pop();
        if (!this.failure) queue.add(row.map((cell) => (cell === null ? null : bytesOf(cell))));
      });
      this.#client.query(query);
    });
    describe(result);
    queue.flush();
  }

  #call(start: (done: Done) => void): Promise<Result> {
    return new Promise((resolve, reject) => {
      if (this.failure) return reject(this.failure);
      this.#reject = reject;
      start((error, result) => {
        this.#heard++;
        if (!error) resolve([result].flat().at(-1) as Result);
        else if ('severity' in error && error.severity !== 'FATAL') reject(marked(error));
        else this.destroy(error);
      });
    });
  }
}
