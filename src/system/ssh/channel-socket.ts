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
    super({
      read: () => this.#channel?.resume(),
      // A driver corks the parts of a request, which then go in one packet.
      writev: (parts, done) => this.#send(Buffer.concat(parts.map(({ chunk }) => chunk)), done),
      final: (done) => {
        this.#channel?.end();
        done();
      },
      destroy: (error, done) => {
        this.#channel?.resume().close();
        // As late as a socket's, so that TLS on top of it can first say why it gave up.
        setImmediate(done, error);
      },
    });
    // Neither a database nor sshd listens after its last word.
    this.once('end', () => this.destroy());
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
    this.#waiting?.();
  }

  #send(data: Buffer, done: Done): void {
    const sent = (error?: Error | null): void => {
      this.bytesWritten += data.length;
      done(error);
    };
    if (!this.#channel) this.#waiting = () => this.#send(data, done);
    else if (this.#channel.writable) this.#channel.write(data, sent);
    else done();
  }
}
