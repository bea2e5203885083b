import { EventEmitter } from 'node:events';
import type { Socket } from 'node:net';
import type { Splitter } from '../server/protocol.js';

/** A packet as mysql2 hands it to a command. The object is reused; its buffer is not. */
interface Packet {
  readonly buffer: Buffer;
  /** The payload begins four bytes after this. */
  readonly start: number;
  readonly end: number;
  asError(encoding: string): Error;
}

/** The parts of mysql2's connection that are used here. */
export interface MysqlConnection extends EventEmitter {
  readonly stream: Socket;
  readonly threadId: number;
  readonly config: { readonly clientFlags: number };
  readonly serverCapabilityFlags: number;
  addCommand(command: object): void;
  writePacket(packet: { buffer: Buffer; length(): number; writeHeader(sequence: number): void }): void;
}

export interface Listener {
  definitions(columns: Buffer[]): void;
  rows(bytes: Buffer, count: number): void;
}

export interface Outcome {
  readonly warnings: number;
  readonly inTransaction: boolean;
}

/** Takes the packets of one answer, and gives its result with the last of them. */
type Reader<T> = (packet: Packet) => T | undefined;

const [COM_QUIT, COM_QUERY, COM_STMT_PREPARE, COM_STMT_EXECUTE, COM_STMT_CLOSE] = [0x01, 0x03, 0x16, 0x17, 0x19];
const CLIENT_QUERY_ATTRIBUTES = 0x0800_0000;
const PARAMETER_COUNT_AVAILABLE = 0x08;

const payloadOf = ({ buffer, start, end }: Packet): Buffer => buffer.subarray(start + 4, end);
const isEof = ({ buffer, start, end }: Packet): boolean => buffer[start + 4] === 0xfe && end - start < 13;

/** A length-encoded number, and where the bytes after it begin. */
export function readLength(bytes: Buffer, at: number): [length: number, next: number] {
  const first = bytes[at] as number;
  if (first < 0xfb) return [first, at + 1];
  if (first === 0xfe) return [bytes.readUInt32LE(at + 1), at + 9];
  return [bytes.readUIntLE(at + 1, first - 0xfa), at + first - 0xf9];
}

export const splitRows: Splitter = (bytes, rows, width, bounds) => {
  for (let r = 0, at = 0, out = 0; r < rows; r++) {
    at += 4;
    for (let c = 0; c < width; c++, out += 2) {
      let length = bytes[at++] as number;
      if (length === 0xfb) {
        bounds[out] = -1;
        continue;
      }
      if (length > 0xfb) [length, at] = readLength(bytes, at - 1);
      bounds[out] = at;
      at += length;
      bounds[out + 1] = at;
    }
  }
};

function resultReader(listener: Listener): Reader<Outcome> {
  let columns: Buffer[] | undefined;
  let inRows = false;
  // Rows that lie side by side in one chunk from the socket are passed on together.
  let run: Buffer | undefined;
  let from = 0;
  let to = 0;
  let count = 0;
  const flush = (): void => {
    if (run) listener.rows(run.subarray(from, to), count);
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
    } else columns.push(payload);
    return undefined;
  };
}

/**
 * Sends commands through mysql2's queue, which does the framing, TLS and compression, and reads the answers itself.
 * Rows stay bytes, and no `typeCast`, `queryFormat` or charset of a borrowed connection touches them.
 */
export class Wire {
  failure: Error | undefined;
  readonly #connection: MysqlConnection;
  #reject: ((error: Error) => void) | undefined;

  constructor(connection: MysqlConnection) {
    this.#connection = connection;
    connection.on('error', this.destroy);
  }

  /** From MySQL 8.0.23 on, each statement says how many attributes come with it. */
  get #countsAttributes(): boolean {
    const { config, serverCapabilityFlags } = this.#connection;
    return (config.clientFlags & serverCapabilityFlags & CLIENT_QUERY_ATTRIBUTES) !== 0;
  }

  query(sql: string, listener: Listener): Promise<Outcome> {
    const noAttributes = this.#countsAttributes ? [0, 1] : [];
    return this.#send([COM_QUERY, ...noAttributes], Buffer.from(sql), resultReader(listener));
  }

  /** Learns a statement's columns without running it. */
  prepare(sql: string): Promise<{ id: Buffer; columns: Buffer[] }> {
    let head: Buffer | undefined;
    let lists = 0;
    const columns: Buffer[] = [];
    return this.#send([COM_STMT_PREPARE], Buffer.from(sql), (packet) => {
      if (!head) {
        head = payloadOf(packet);
        lists = Math.sign(head.readUInt16LE(5)) + Math.sign(head.readUInt16LE(7));
      } else if (isEof(packet)) lists--;
      else if (lists === 1) columns.push(payloadOf(packet));
      return lists === 0 ? { id: head.subarray(1, 5), columns } : undefined;
    });
  }

  /** The rows come in the binary protocol. */
  execute(id: Buffer, listener: Listener): Promise<Outcome> {
    const once = [1, 0, 0, 0];
    const options = this.#countsAttributes ? [PARAMETER_COUNT_AVAILABLE, ...once, 0] : [0, ...once];
    return this.#send([COM_STMT_EXECUTE, ...id, ...options], Buffer.alloc(0), resultReader(listener));
  }

  unprepare(id: Buffer): Promise<unknown> {
    return this.#send([COM_STMT_CLOSE], id, undefined);
  }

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
        } else if (packet.buffer[packet.start + 4] === 0xff) reject(packet.asError('utf8'));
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
