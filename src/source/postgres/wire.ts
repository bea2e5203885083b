import type { EventEmitter } from 'node:events';
import type { Socket } from 'node:net';
import { viewOf } from '../../values/slices.js';
import type { Splitter } from '../server/protocol.js';

/** The parts of pg's client that are used here. */
export interface PgClient extends EventEmitter {
  readonly connection: { readonly stream: Socket };
  readonly connectionParameters: { readonly application_name?: string };
  readonly host: string;
  readonly port: number;
  readonly processID: number;
  readonly secretKey: number;
  readonly _txStatus?: string | null;
}

/** Takes the answer to one request. */
export interface Listener {
  description(body: Buffer): void;
  rows(bytes: Buffer, count: number): void;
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

/** Any number of statements. Only for readview's own text. */
export const script = (sql: string): Buffer => message('Q', Buffer.from(sql), zeros(1));

/** The extended protocol, in which the server refuses a second statement. */
export const oneStatement = (sql: Buffer): Buffer => Buffer.concat([message('P', zeros(1), sql, zeros(3)), runUnnamed]);

export const splitRows: Splitter = (bytes, rows, width, bounds) => {
  const view = viewOf(bytes);
  for (let r = 0, at = 0, out = 0; r < rows; r++) {
    at += 7;
    for (let c = 0; c < width; c++, out += 2) {
      const length = view.getInt32(at);
      at += 4;
      if (length < 0) bounds[out] = -1;
      else {
        bounds[out] = at;
        at += length;
        bounds[out + 1] = at;
      }
    }
  }
};

/**
 * Reads a logged-in client's socket in the driver's place, as pg-copy-streams does. Rows stay bytes, and no type
 * parser or other option of a borrowed client touches them.
 */
export class Wire {
  failure: Error | undefined;
  /** Reads the server's messages, which come in the session's encoding. */
  decode = (bytes: Buffer): string => bytes.toString();
  readonly socket: Socket;
  readonly #client: PgClient;
  readonly #driver: ((chunk: Buffer) => void)[];
  #exchange: Exchange | undefined;
  /** The start of a message that goes on in the next chunk. */
  #partial: Buffer[] = [];
  #missing = 0;

  constructor(client: PgClient) {
    this.#client = client;
    this.socket = client.connection.stream;
    this.#driver = this.socket.listeners('data') as ((chunk: Buffer) => void)[];
    this.socket.on('data', this.#receive).on('close', this.#closed);
    for (const listener of this.#driver) this.socket.off('data', listener);
    client.on('error', this.destroy);
  }

  send(request: Buffer, listener: Listener): Promise<void> {
    return new Promise((resolve, reject) => {
      if (this.socket.destroyed) this.#closed();
      if (this.failure) return reject(this.failure);
      this.#exchange = { listener, resolve, reject };
      this.socket.write(request);
    });
  }

  readonly destroy = (reason: Error): void => {
    // The server's last words say more than the closing that follows them.
    this.failure ??= this.#exchange?.error ?? reason;
    this.socket.destroy();
    this.#exchange?.reject(this.failure);
    this.#exchange = undefined;
  };

  detach(): void {
    if (this.failure) return;
    for (const listener of this.#driver) this.socket.on('data', listener);
    this.socket.off('data', this.#receive).off('close', this.#closed);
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
    if (type === 'T') exchange?.listener.description(bytes.subarray(5));
    else if (type === 'A') this.#forward(bytes);
    else if (type === 'E') {
      const fields = this.decode(bytes.subarray(5))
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
