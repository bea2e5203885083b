// All that readview knows of mysql2 beyond its public API. `internalsOf` and `PacketWire.works` check that it holds.
import { EventEmitter } from 'node:events';
import type { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import type { Connection } from 'mysql2';
import { asTextRows } from './binary-rows.js';
import { type Definition, readDefinition } from './fields.js';
import type { Listener, Prepared, Wire } from './wire.js';

/** A packet as mysql2 hands it to a command. The object is reused; its buffer is not. */
interface Packet {
  readonly buffer: Buffer;
  /** The payload begins four bytes after this. */
  readonly start: number;
  readonly end: number;
  asError(encoding: string): Error;
}

interface Internals extends EventEmitter {
  readonly stream: Socket;
  readonly config: { readonly clientFlags: number };
  readonly serverCapabilityFlags: number;
  addCommand(command: object): void;
  writePacket(packet: { buffer: Buffer; length(): number; writeHeader(sequence: number): void }): void;
}

interface Outcome {
  readonly warnings: number;
  readonly inTransaction: boolean;
}

/** Takes the packets of one answer, and gives its result with the last of them. */
type Reader<T> = (packet: Packet) => T | undefined;

const [COM_QUIT, COM_QUERY, COM_STMT_PREPARE, COM_STMT_EXECUTE, COM_STMT_CLOSE] = [0x01, 0x03, 0x16, 0x17, 0x19];
const COM_PING = 0x0e;
/** CLIENT_DEPRECATE_EOF and CLIENT_OPTIONAL_RESULTSET_METADATA, under which a result has other packets. */
const OTHER_RESULT_FORMS = 0x0100_0000 | 0x0200_0000;
const CLIENT_QUERY_ATTRIBUTES = 0x0800_0000;
const PARAMETER_COUNT_AVAILABLE = 0x08;

const payloadOf = ({ buffer, start, end }: Packet): Buffer => buffer.subarray(start + 4, end);
const isEof = ({ buffer, start, end }: Packet): boolean => buffer[start + 4] === 0xfe && end - start < 13;

const agreedFlags = ({ config, serverCapabilityFlags }: Internals): number =>
  config.clientFlags & serverCapabilityFlags;

/** Whether each copy of the driver, known by its `addCommand`, has passed `PacketWire.works`. */
const verdicts = new WeakMap<object, boolean>();

export function socketOf(connection: Connection): Socket | undefined {
  const { stream } = connection as unknown as Partial<Internals>;
  return typeof stream?.destroy === 'function' ? stream : undefined;
}

/** Closes the connection at once. The driver's own `destroy` waits for the server to close its side. */
export function disconnect(connection: Connection): void {
  (socketOf(connection) ?? connection).destroy();
}

/** Given an IP address, mysql2 names no host to TLS, which then holds the certificate against "localhost". */
export const namingItsHost = (socket: Duplex, host: string): Duplex => Object.assign(socket, { _host: host });

/** The connection, if it has every part that `PacketWire` uses. */
export function internalsOf(connection: Connection): Internals | undefined {
  const parts = connection as unknown as Internals & Record<'sequenceId' | 'compressedSequenceId', unknown>;
  const numbers = [parts.config.clientFlags, parts.serverCapabilityFlags, parts.sequenceId, parts.compressedSequenceId];
  const whole =
    socketOf(connection) !== undefined &&
    [parts.addCommand, parts.writePacket].every((part) => typeof part === 'function') &&
    numbers.every((part) => typeof part === 'number');
  return whole && (agreedFlags(parts) & OTHER_RESULT_FORMS) === 0 && verdicts.get(parts.addCommand) !== false
    ? parts
    : undefined;
}

/** Whether this is an OK packet, held in the way that `Packet` describes. */
function isOk({ buffer, start, end, asError }: Packet): boolean {
  if (!Buffer.isBuffer(buffer) || typeof asError !== 'function' || buffer[start + 4] !== 0x00) return false;
  return end - start >= 11 && end <= buffer.length;
}

function resultReader(listener: Listener, binary = false): Reader<Outcome> {
  let columns: Definition[] | undefined;
  let inRows = false;
  // Rows that lie side by side in one chunk from the socket are passed on together.
  let run: Buffer | undefined;
  let from = 0;
  let to = 0;
  let count = 0;
  const flush = (): void => {
    const bytes = run?.subarray(from, to);
    if (bytes) listener.rows(binary ? asTextRows(bytes, count, columns ?? []) : bytes, count);
    run = undefined;
  };
  return (packet) => {
    if (inRows && !isEof(packet)) {
      if (packet.buffer !== run || packet.start !== to) {
        flush();
        [run, from, count] = [packet.buffer, packet.start, 0];
        queueMicrotask(flush);
      }
      to = packet.end;
      count++;
      return undefined;
    }
    const payload = payloadOf(packet);
    if (inRows) {
      flush();
      return { warnings: payload.readUInt16LE(1), inTransaction: (payload.readUInt16LE(3) & 1) === 1 };
    }
    if (!columns) {
      if (payload[0] === 0x00) return { warnings: 0, inTransaction: false };
      if (payload[0] === 0xfb) throw new Error('the server asked for a local file, and readview sends none');
      columns = [];
    } else if (isEof(packet)) {
      listener.definitions(columns);
      inRows = true;
    } else columns.push(readDefinition(payload));
    return undefined;
  };
}

/**
 * Sends commands through mysql2's queue, which does the framing, TLS and compression, and reads the answers itself.
 * Rows stay bytes, and no `typeCast`, `queryFormat` or charset of a borrowed connection touches them.
 */
export class PacketWire implements Wire {
  failure: Error | undefined;
  readonly #connection: Internals;
  #last: Outcome | undefined;
  #reject: ((error: Error) => void) | undefined;

  constructor(connection: Internals) {
    this.#connection = connection;
    connection.on('error', this.destroy);
  }

  /** From MySQL 8.0.23 on, each statement says how many attributes come with it. */
  get #countsAttributes(): boolean {
    return (agreedFlags(this.#connection) & CLIENT_QUERY_ATTRIBUTES) !== 0;
  }

  /** Pings the server to see the packets that this copy of the driver hands over. The answer is one, whatever its form. */
  async works(): Promise<boolean> {
    const driver = this.#connection.addCommand;
    if (!verdicts.has(driver)) verdicts.set(driver, await this.#send([COM_PING], Buffer.alloc(0), isOk));
    return verdicts.get(driver) === true;
  }

  async ask(sql: string, listener: Listener): Promise<void> {
    await this.query(sql, listener);
  }

  inTransaction = async (): Promise<boolean> => this.#last?.inTransaction === true;

  async query(sql: string, listener: Listener): Promise<number> {
    const noAttributes = this.#countsAttributes ? [0, 1] : [];
    this.#last = await this.#send([COM_QUERY, ...noAttributes], Buffer.from(sql), resultReader(listener));
    return this.#last.warnings;
  }

  async prepare(sql: string): Promise<Prepared> {
    let head: Buffer | undefined;
    let lists = 0;
    const columns: Definition[] = [];
    const id = await this.#send([COM_STMT_PREPARE], Buffer.from(sql), (packet) => {
      if (!head) {
        head = payloadOf(packet);
        lists = Math.sign(head.readUInt16LE(5)) + Math.sign(head.readUInt16LE(7));
      } else if (isEof(packet)) lists--;
      else if (lists === 1) columns.push(readDefinition(payloadOf(packet)));
      return lists === 0 ? head.subarray(1, 5) : undefined;
    });
    const once = [1, 0, 0, 0];
    const options = this.#countsAttributes ? [PARAMETER_COUNT_AVAILABLE, ...once, 0] : [0, ...once];
    const request = [COM_STMT_EXECUTE, ...id, ...options];
    return {
      sql,
      columns,
      execute: async (listener) => (await this.#send(request, Buffer.alloc(0), resultReader(listener, true))).warnings,
      close: () => this.#send([COM_STMT_CLOSE], id, undefined),
    };
  }

  bytesRead = (): number => this.#connection.stream.bytesRead;

  /** Says goodbye first, or the server would log an aborted connection. */
  async quit(): Promise<void> {
    await this.#send([COM_QUIT], Buffer.alloc(0), undefined);
    this.destroy(new Error('the connection was ended'));
  }

  readonly destroy = (reason: Error): void => {
    this.failure ??= reason;
    this.#connection.stream.destroy();
    this.#reject?.(this.failure);
  };

  detach(): void {
    if (!this.failure) this.#connection.off('error', this.destroy);
  }

  #send<T>(head: number[], body: Buffer, read: Reader<T> | undefined): Promise<T> {
    const buffer = Buffer.concat([Buffer.from([0, 0, 0, 0, ...head]), body]);
    const writeHeader = (sequence: number): void => {
      buffer[buffer.writeUIntLE(buffer.length - 4, 0, 3)] = sequence;
    };
    return new Promise((resolve, reject) => {
      if (this.failure) return reject(this.failure);
      this.#reject = reject;
      /** mysql2 calls this with no packet to start the command, then with each packet until it gives true. */
      const execute = (packet: Packet | undefined): boolean => {
        if (!packet) {
          Object.assign(this.#connection, { sequenceId: 0, compressedSequenceId: 0 });
          this.#connection.writePacket({ buffer, length: () => buffer.length, writeHeader });
          if (read) return false;
          resolve(undefined as T);
        } else if (packet.buffer?.[packet.start + 4] === 0xff) reject(packet.asError('utf8'));
        else {
          const result = read?.(packet);
          if (result === undefined) return false;
          resolve(result);
        }
        return true;
      };
      const command = { execute, onResult: this.destroy, stateName: () => 'readview' };
      this.#connection.addCommand(Object.assign(new EventEmitter(), command));
    });
  }
}
