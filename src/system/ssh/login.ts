import { connect } from 'node:net';
import type { Duplex } from 'node:stream';
import { ReadviewError } from '../../values/errors.js';
import { algorithmsFor, hostKeyAlgorithms } from './algorithms.js';
import { ChannelSocket } from './channel-socket.js';
import { connectionOver, type SshConnection, ticksOfSilence } from './connection.js';
import { credentialsFor } from './credentials.js';
import { lacksHostKeyType, loginFailure, noAnswer, type SshFailure } from './failures.js';
import { trustIn, typeOfKey } from './host-keys.js';
import { loadSsh2, type Ssh2 } from './library.js';
import type { Ssh } from './options.js';
import { type Hop, routeTo } from './route.js';

export interface LoginOptions {
  /** Gives up the login. It has no hold on the connection after that. */
  readonly signal?: AbortSignal | undefined;
  /** How long each host may take to let us in; 10 unless given. */
  readonly seconds?: number | undefined;
  /** How long a host may later leave its pings unanswered; `seconds` unless given. */
  readonly silentSeconds?: number | undefined;
}

interface Step {
  readonly ssh2: Ssh2;
  readonly hop: Hop;
  readonly via: SshConnection | undefined;
  readonly last: boolean;
  readonly signal: AbortSignal | undefined;
  readonly milliseconds: number;
  /** The milliseconds between pings. */
  readonly tick: number;
}

function wireTo({ host, port, directives }: Hop, via: SshConnection | undefined): Duplex {
  if (via) {
    const socket = new ChannelSocket();
    via.forward(host, port, { socket }).catch((error) => socket.destroy(error));
    return socket;
  }
  const family = { inet: 4, inet6: 6 }[String(directives.get('addressfamily')?.[0])];
  return connect({ host, port, family, localAddress: directives.get('bindaddress')?.[0], noDelay: true });
}

/** `shown` holds the refusal of each type of key that the host has shown so far. */
function attempt(step: Step, shown: Map<string, ReadviewError>): Promise<SshConnection> {
  const { ssh2, hop, via, signal, milliseconds, tick } = step;
  return new Promise((resolve, reject) => {
    const cancelled = (): Error =>
      new ReadviewError('CANCELLED', 'The SSH login was cancelled.', { cause: signal?.reason });
    if (signal?.aborted) throw cancelled();
    const trust = trustIn(hop);
    const hostKeys = hostKeyAlgorithms(hop, trust.types, [...shown.keys()]);
    const { next, notes } = credentialsFor(ssh2, hop, step.last);
    const [client, wire] = [new ssh2.Client(), wireTo(hop, via)];
    const timer = setTimeout(() => fail(noAnswer()), milliseconds);
    const abort = (): void => fail(cancelled());
    const hungUp = (): void => fail(new Error('it hung up'));
    let refusal: ReadviewError | undefined;

    function settle(): void {
      clearTimeout(timer);
      signal?.removeEventListener('abort', abort);
    }
    function fail(error: SshFailure): void {
      // ssh2 goes on to the next way of logging in.
      if (error.level === 'agent') return void notes.add('the agent did not answer');
      settle();
      wire.destroy();
      const [first] = shown.values();
      reject(refusal ?? (first && lacksHostKeyType(error) ? first : loginFailure(error, hop, notes)));
    }

    signal?.addEventListener('abort', abort);
    wire.on('error', () => {});
    client.on('error', fail).on('close', hungUp);
    client.once('ready', () => {
      settle();
      resolve(connectionOver(client, wire, hop.place, tick));
      client.off('error', fail).off('close', hungUp);
    });
    try {
      if (hostKeys.length === 0) throw new Error('no matching host key format');
      client.connect({
        sock: wire,
        username: hop.user,
        authHandler: next,
        algorithms: algorithmsFor(hop, hostKeys),
        hostVerifier(key: Buffer) {
          refusal = trust.refusalOf(key);
          if (refusal) shown.set(typeOfKey(key), refusal);
          return refusal === undefined;
        },
        strictVendor: false,
        readyTimeout: 0,
        keepaliveInterval: tick,
        // Its own count would give up on a slow link, where the answer waits behind the data.
        keepaliveCountMax: Number.MAX_SAFE_INTEGER,
      });
    } catch (error) {
      fail(error as Error);
    }
  });
}

async function enter(step: Step): Promise<SshConnection> {
  const shown = new Map<string, ReadviewError>();
  for (;;) {
    const before = shown.size;
    try {
      return await attempt(step, shown);
    } catch (error) {
      // A fingerprint does not tell the type of its key, so the host is asked for each type that it has.
      const another = step.hop.options.fingerprint && (error as ReadviewError).code === 'HOST_KEY_CHANGED';
      if (!another || shown.size === before) throw error;
    }
  }
}

/** Logs in as `ssh` would, through any jump hosts, and checks the key of each. The caller closes the connection. */
export async function sshLogin(ssh: Ssh, options: LoginOptions = {}): Promise<SshConnection> {
  const { signal, seconds = 10, silentSeconds = seconds } = options;
  const route = routeTo(ssh);
  const ssh2 = await loadSsh2();
  const milliseconds = Math.min(2 ** 31 - 1, seconds * 1000);
  const tick = Math.min(2 ** 31 - 1, silentSeconds * 1000) / ticksOfSilence;
  let reached: SshConnection | undefined;
  for (const hop of route) {
    const via = reached;
    try {
      reached = await enter({ ssh2, hop, via, last: hop === route.at(-1), signal, milliseconds, tick });
    } catch (error) {
      via?.close();
      throw error;
    }
    reached.client.once('close', () => via?.close());
  }
  return reached as SshConnection;
}
