import type { Duplex } from 'node:stream';
import type { Client, ClientChannel } from 'ssh2';
import { ChannelSocket } from './channel-socket.js';
import { channelFailure, type SshFailure, sshLost } from './failures.js';

/** A host that was logged in to. It keeps the process alive until it is closed or lost. */
export interface SshConnection {
  readonly client: Client;
  /** `host:port`, for messages. */
  readonly place: string;
  /** Aborts when the connection is closed, breaks or goes silent. Its reason is a transient `ReadviewError`. */
  readonly lost: AbortSignal;
  /** Opens a socket, or joins the given one, to a port as that host sees it, or to its Unix socket where `host` is a path. */
  forward(host: string, port: number, options?: { socket?: ChannelSocket; seconds?: number }): Promise<ChannelSocket>;
  /** It waits for nothing, and never throws. */
  close(): void;
}

/** A live host answers a ping in each tick. Ticks are counted, since nothing is heard while the event loop is held. */
export const ticksOfSilence = 4;

export function connectionOver(client: Client, wire: Duplex, place: string, tick: number): SshConnection {
  const ending = new AbortController();
  const sockets = new Set<ChannelSocket>();
  let silent = 0;
  const watch = setInterval(() => ++silent > ticksOfSilence && lose(new Error('it went silent')), tick).unref();

  function end(cause: SshFailure): void {
    clearInterval(watch);
    if (!ending.signal.aborted) ending.abort(sshLost(place, cause));
    for (const socket of sockets) socket.destroy(sshLost(place, cause));
  }
  function lose(cause: SshFailure): void {
    end(cause);
    wire.destroy();
  }
  wire.on('data', () => (silent = 0));
  client.on('error', lose);
  // This comes before ssh2 ends the channels.
  for (const event of ['end', 'close']) wire.prependListener(event, () => lose(new Error('it hung up')));

  return {
    client,
    place,
    lost: ending.signal,
    forward: (host, port, { socket = new ChannelSocket(), seconds } = {}) =>
      new Promise((resolve, reject) => {
        ending.signal.throwIfAborted();
        const isPath = host.startsWith('/');
        const fail = (error: SshFailure) =>
          socket.destroy(channelFailure(error, place, isPath ? host : `${host}:${port}`));
        const late = Object.assign(new Error('it timed out'), { reason: 2 });
        const timer = seconds ? setTimeout(fail, Math.min(2 ** 31 - 1, seconds * 1000), late).unref() : undefined;
        const opened = (error: Error | undefined, channel: ClientChannel): void => {
          clearTimeout(timer);
          if (error) {
            fail(error);
            return;
          }
          socket.attach(channel);
          resolve(socket);
        };
        sockets.add(socket);
        socket.once('close', () => {
          sockets.delete(socket);
          reject(socket.errored ?? sshLost(place, new Error('the channel was closed')));
        });
        try {
          if (isPath) client.openssh_forwardOutStreamLocal(host, opened);
          else client.forwardOut('127.0.0.1', 0, host, port, opened);
        } catch (error) {
          socket.destroy(sshLost(place, error as Error));
        }
      }),
    close() {
      if (ending.signal.aborted) return;
      client.end();
      end(new Error('it was closed'));
      wire.once('finish', () => wire.destroy());
      setTimeout(() => wire.destroy(), 1000).unref();
    },
  };
}
