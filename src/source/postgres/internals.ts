// All that readview knows of pg beyond its public API. Each part is checked before it is used.
import type { EventEmitter } from 'node:events';
import { connect, type Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import type { Client } from 'pg';
import { viewOf } from '../../values/slices.js';
import { tunnels } from '../server/dial.js';
import type { StoredEncoding } from '../server/protocol.js';
import { readDescription } from './fields.js';
import type { Listener, Wire } from './wire.js';

interface Internals {
  readonly connection?: { readonly stream?: Socket };
  readonly connectionParameters?: { readonly application_name?: string };
  readonly processID?: unknown;
  readonly secretKey?: unknown;
  readonly readyForQuery?: unknown;
}

const partsOf = (client: Client): Internals => client as unknown as Internals;

export function socketOf(client: Client): Socket | undefined {
  const stream = partsOf(client).connection?.stream;
  return typeof stream?.destroy === 'function' ? stream : undefined;
}

export const socketFile = (folder: string, port: number): string => `${folder}/.s.PGSQL.${port}`;

/** The driver tunes and connects any stream that it is given. */
export function asUnconnectedSocket(stream: Duplex): Duplex {
  const same = (): Duplex => stream;
  const connect = (): void => process.nextTick(() => stream.emit('connect'));
  return Object.assign(stream, { connect, setNoDelay: same, setKeepAlive: same });
}

/** Closes the connection at once. The driver's own `end` does so only while a query runs. */
export function disconnect(client: Client): void {
  const socket = socketOf(client);
  if (socket) socket.destroy();
  else client.end(() => {});
}

/** Whether the client is known to wait for no answer. It reports a failure before the server's last message about it. */
export const isIdle = (client: Client): boolean => partsOf(client).readyForQuery === true;

export const hasOwnName = (client: Client): boolean => Boolean(partsOf(client).connectionParameters?.application_name);

/** The process id that was given at login, if it is known. */
export const loginPid = (client: Client): unknown => partsOf(client).processID;

/** Ends a new client's login, before any password is sent, if there is an objection to the way that the server asks for. */
export function vetLogin(client: Client, objectionTo: (method: string, binds: boolean) => string | undefined): void {
  const { connection } = client as unknown as { connection: EventEmitter };
  let proven = false;
  const vet = (method: string, binds = false): void => {
    const objection = objectionTo(method, binds);
    if (objection === undefined) return;
    connection.emit('error', Object.assign(new Error(objection), { code: 'WEAK_LOGIN' }));
    disconnect(client);
  };
  const answered = (method: string) => (): void => {
    proven = true;
    vet(method);
  };
  connection
    .on('authenticationCleartextPassword', answered('password'))
    .on('authenticationMD5Password', answered('md5'))
    .on('authenticationSASL', ({ mechanisms }: { mechanisms: string[] }) =>
      vet('scram-sha-256', mechanisms.includes('SCRAM-SHA-256-PLUS')),
    )
    // The driver fails the login unless this message proves that the server knows the password.
    .on('authenticationSASLFinal', () => {
      proven = true;
    })
    .once('readyForQuery', () => proven || vet('none'));
}

/** The protocol's own way to cancel: it needs no login and no free connection slot, and PgBouncer passes it on. */
export async function sendCancel(client: Client): Promise<void> {
  const [{ host, port }, { processID, secretKey }] = [client, partsOf(client)];
  if (typeof processID !== 'number' || typeof secretKey !== 'number') throw new Error('the key to cancel is not known');
  const request = Buffer.alloc(16);
  for (const [i, word] of [16, 80877102, processID, secretKey].entries()) request.writeInt32BE(word, i * 4);
  const send = (socket: Duplex): Promise<void> =>
    new Promise((resolve, reject) => {
      setTimeout(() => socket.destroy(), 2000).unref();
      socket.on('error', reject).on('close', () => resolve());
      socket.resume().write(request);
    });
  const path = host.startsWith('/') ? socketFile(host, port) : undefined;
  const tunnel = tunnels.get(client);
  if (tunnel) return tunnel.during(async (dial) => send(await dial(path ?? host, port)));
  return send(path ? connect(path) : connect(port, host));
}

/** Takes over an idle client's socket, if the driver reads it in the one way that can be stood in for. */
export function takeSocket(client: Client): Wire | undefined {
  const socket = socketOf(client);
  const flows = socket?.readableFlowing === true && socket.readableEncoding === null;
  return flows && socket.listenerCount('data') > 0 && isIdle(client) ? new SocketWire(client, socket) : undefined;
}

interface Exchange {
  readonly listener: Listener;
  readonly resolve: () => void;
  readonly reject: (error: Error) => void;
  error?: Error;
  /** The server has taken the statement's text. */
  parsed?: boolean;
}

const DATA_ROW = 0x44;
const errorFields: Readonly<Record<string, string>> = {
  S: 'severity',
  V: 'severity',
  C: 'code',
  M: 'message',
  D: 'detail',
  H: 'hint',
  P: 'position',
  R: 'routine',
};

function message(type: string, ...parts: Buffer[]): Buffer {
  const bytes = Buffer.concat([Buffer.alloc(5, type), ...parts]);
  bytes.writeInt32BE(bytes.length - 1, 1);
  return bytes;
}

const zeros = (count: number): Buffer => Buffer.alloc(count);
const runUnnamed = Buffer.concat([
  message('B', zeros(8)),
  message('D', Buffer.from('P\0')),
  message('E', zeros(5)),
  message('S'),
]);

const script = (sql: string): Buffer => message('Q', Buffer.from(sql), zeros(1));

/** The extended protocol, in which the server refuses a second statement. */
const oneStatement = (sql: Buffer): Buffer => Buffer.concat([message('P', zeros(1), sql, zeros(3)), runUnnamed]);

/**
 * Reads a logged-in client's socket in the driver's place, as pg-copy-streams does. Rows stay bytes, and no type
 * parser or other option of a borrowed client touches them.
 */
class SocketWire implements Wire {
  failure: Error | undefined;
  #stored: StoredEncoding | undefined;
  readonly #socket: Socket;
  readonly #client: Client;
  readonly #driver: ((chunk: Buffer) => void)[];
  #exchange: Exchange | undefined;
  /** The start of a message that goes on in the next chunk. */
  #partial: Buffer[] = [];
  #missing = 0;

  constructor(client: Client, socket: Socket) {
    this.#client = client;
    this.#socket = socket;
    this.#driver = this.#socket.listeners('data') as ((chunk: Buffer) => void)[];
    this.#socket.on('data', this.#receive).on('close', this.#closed);
    for (const listener of this.#driver) this.#socket.off('data', listener);
    client.on('error', this.destroy);
  }

  script(sql: string, listener: Listener): Promise<void> {
    return this.#send(script(sql), listener);
  }

  async statement(sql: string, listener: Listener): Promise<void> {
    return this.#send(oneStatement(this.#stored?.encode(sql) ?? Buffer.from(sql)), listener);
  }

  /** SQL_ASCII turns conversion off. */
  unconverted(stored: StoredEncoding): string {
    this.#stored = stored;
    return 'SQL_ASCII';
  }

  bytesRead = (): number => this.#socket.bytesRead;

  /** The server's messages come in the session's encoding. */
  readonly #decode = (bytes: Buffer): string => this.#stored?.decode(bytes) ?? bytes.toString();

  #send(request: Buffer, listener: Listener): Promise<void> {
    return new Promise((resolve, reject) => {
      if (this.#socket.destroyed) this.#closed();
      if (this.failure) return reject(this.failure);
      this.#exchange = { listener, resolve, reject };
      this.#socket.write(request);
    });
  }

  readonly destroy = (reason: Error): void => {
    // The server's last words say more than the closing that follows them.
    this.failure ??= this.#exchange?.error ?? reason;
    this.#socket.destroy();
    this.#exchange?.reject(this.failure);
    this.#exchange = undefined;
  };

  detach(): void {
    if (this.failure) return;
    for (const listener of this.#driver) this.#socket.on('data', listener);
    this.#socket.off('data', this.#receive).off('close', this.#closed);
    this.#client.off('error', this.destroy);
    for (const part of this.#partial) this.#forward(part);
  }

  readonly #closed = (): void => this.destroy(new Error('the server closed the connection'));

  #forward(bytes: Buffer): void {
    for (const listener of this.#driver) listener(bytes);
  }

  readonly #receive = (chunk: Buffer): void => {
    let rest = chunk;
    while (this.#missing > 0 && rest.length > 0) {
      const part = rest.subarray(0, this.#missing);
      rest = rest.subarray(part.length);
      this.#partial.push(part);
      this.#missing -= part.length;
      if (this.#missing === 0) this.#scan(Buffer.concat(this.#partial.splice(0)));
    }
    if (rest.length > 0) this.#scan(rest);
  };

  #scan(bytes: Buffer): void {
    const view = viewOf(bytes);
    let at = 0;
    let firstRow = 0;
    let rows = 0;
    for (;;) {
      const end = at + 5 > bytes.length ? at + 5 : at + 1 + view.getInt32(at + 1);
      if (end < at + 5) {
        this.destroy(new Error('the server sent a malformed message'));
        return;
      }
      if (end <= bytes.length && bytes[at] === DATA_ROW) {
        rows++;
        at = end;
        continue;
      }
      if (rows > 0) this.#exchange?.listener.rows(bytes.subarray(firstRow, at), rows);
      if (end > bytes.length) {
        if (at === bytes.length) return;
        this.#partial = [bytes.subarray(at)];
        this.#missing = end - bytes.length;
        return;
      }
      this.#handle(bytes.subarray(at, end));
      at = firstRow = end;
      rows = 0;
    }
  }

  #handle(bytes: Buffer): void {
    const exchange = this.#exchange;
    const type = String.fromCharCode(bytes[0] as number);
    if (exchange && (type === '1' || type === 'T')) exchange.parsed = true;
    if (type === 'T') exchange?.listener.description(readDescription(bytes.subarray(5), this.#decode));
    else if (type === 'A') this.#forward(bytes);
    else if (type === 'E') {
      const fields = this.#decode(bytes.subarray(5))
        .split('\0')
        .flatMap((field) => {
          const name = errorFields[field.charAt(0)];
          return name ? [[name, field.slice(1)]] : [];
        });
      const error: Error & { severity?: string } = Object.assign(new Error(), Object.fromEntries(fields));
      if (exchange && error.severity !== 'FATAL')
        exchange.error ??= Object.assign(error, { unparsed: !exchange.parsed });
      else this.destroy(error);
    } else if (type === 'Z' && exchange) {
      this.#exchange = undefined;
      if (exchange.error) exchange.reject(exchange.error);
      else exchange.resolve();
    }
  }
}
