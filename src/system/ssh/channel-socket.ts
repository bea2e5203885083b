import { Duplex } from 'node:stream';
import type { ClientChannel } from 'ssh2';

type Done = (error?: Error | null) => void;

/**
 * A channel that behaves as a socket does. ssh2's own ends as if all were well when its connection is lost, counts no
 * bytes, and once destroyed stays open until the other side answers. What is written before `attach` waits.
 */
export class ChannelSocket extends Duplex {
  bytesRead = 0;
  bytesWritten = 0;
  #channel: ClientChannel | undefined;
  #waiting: (() => void) | undefined;

  constructor() {
    super({ allowHalfOpen: false });
    // Whoever reads it is told. It may fail before anyone does.
    this.on('error', () => {});
  }

  attach(channel: ClientChannel): void {
    this.#channel = channel;
    channel.on('error', (error: Error) => this.destroy(error));
    if (this.destroyed) {
      channel.resume().close();
      return;
    }
    channel.on('data', (data: Buffer) => {
      this.bytesRead += data.length;
      if (!this.destroyed && !this.push(data)) channel.pause();
    });
    channel.on('end', () => this.push(null));
    // A write that waits for room in the channel would never end.
    channel.on('close', () => (this.readableEnded ? this.destroy() : this.once('end', () => this.destroy())));
    this.#waiting?.();
  }

  override _read(): void {
    this.#channel?.resume();
  }

  override _write(data: Buffer, encoding: BufferEncoding, done: Done): void {
    const sent = (error?: Error | null): void => {
      this.bytesWritten += data.length;
      done(error);
    };
    if (!this.#channel) this.#waiting = () => this._write(data, encoding, done);
    else if (this.#channel.writable) this.#channel.write(data, sent);
    else done();
  }

  /** A driver corks the parts of a request, which then go in one packet. */
  override _writev(parts: { chunk: Buffer }[], done: Done): void {
    this._write(Buffer.concat(parts.map(({ chunk }) => chunk)), 'binary', done);
  }

  override _final(done: Done): void {
    this.#channel?.end();
    done();
  }

  override _destroy(error: Error | null, done: Done): void {
    this.#channel?.resume().close();
    done(error);
  }
}
