import type { SshConnection } from '../../system/ssh/connection.js';
import type { Ssh } from '../../system/ssh/options.js';
import { type Dial, type Tunnel, tunnels } from './dial.js';
import type { PoolClient } from './driver.js';
import { closed } from './failures.js';
import { ignore } from './waiting.js';

interface Login {
  readonly connection: Promise<SshConnection>;
  users: number;
}

/** `seconds` is the limit for each login and channel, and `silentSeconds` that for a host that stops answering. */
export function tunnelThrough(ssh: Ssh, seconds: number, silentSeconds: number): Tunnel {
  const closing = new AbortController();
  let current: Login | undefined;

  function forget(login: Login): void {
    if (current === login) current = undefined;
  }

  function logIn(): Login {
    if (closing.signal.aborted) throw closed();
    const options = { signal: closing.signal, seconds, silentSeconds };
    const connection = import('../../system/ssh/login.js').then(({ sshLogin }) => sshLogin(ssh, options));
    const login = { connection, users: 0 };
    const gone = (): void => forget(login);
    connection.then(({ lost }) => (lost.aborted ? gone() : lost.addEventListener('abort', gone)), gone);
    return login;
  }

  function hold(login: Login): () => void {
    login.users++;
    return () => {
      if (--login.users > 0) return;
      forget(login);
      login.connection.then(({ close }) => close(), ignore);
    };
  }

  return {
    async during(work) {
      current ??= logIn();
      const login = current;
      const release = hold(login);
      try {
        const connection = await login.connection;
        return await work(async (host, port) => {
          const socket = await connection.forward(host, port, { seconds });
          if (socket.destroyed) throw socket.errored ?? closed();
          return socket.once('close', hold(login));
        });
      } finally {
        release();
      }
    },
    close: () => closing.abort(),
  };
}

/** Has a knex client open its connections by `search` within the tunnel, which ends with its pool. */
export function connectThrough(client: PoolClient, tunnel: Tunnel, search: (dial: Dial) => Promise<object>): void {
  const destroy = client.destroy.bind(client);
  client.acquireRawConnection = async () => {
    const connection = await tunnel.during(search);
    tunnels.set(connection, tunnel);
    return connection;
  };
  client.destroy = (done: unknown) => {
    tunnel.close();
    return destroy(done);
  };
}
