import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { beforeAll, describe, expect, test, vi } from 'vitest';
import { withClient } from '../../scripts/servers/client.js';
import { engines, needsServer, scratchName } from '../support/databases.js';
import { freePort, installed } from '../support/servers.js';
import { failureOf, rowsOf, running, sessionOn, slowQuery, urlWith, useDatabase } from './support.js';

const program = installed('pgbouncer');

describe.runIf(engines.includes('postgres') && (program || process.env.CI))(
  'PostgreSQL behind PgBouncer in transaction mode',
  () => {
    beforeAll(needsServer);
    const db = useDatabase('postgres', 'create table t (n int); alter table t enable row level security');
    let url;
    const ask = (sql) => withClient(url, (client) => client.rows(sql));

    // With one server connection, whatever leaked would reach the next client.
    beforeAll(async () => {
      const { hostname, port, username, password } = new URL(db.url);
      const [folder, listenPort] = [mkdtempSync(join(tmpdir(), 'readview-pgbouncer-')), await freePort()];
      const login = `user=${username} ${password && `password=${decodeURIComponent(password)}`}`;
      writeFileSync(
        join(folder, 'pgbouncer.ini'),
        `[databases]\n${db.name} = host=${hostname} port=${port || 5432} ${login}\n[pgbouncer]\nlisten_addr = 127.0.0.1
listen_port = ${listenPort}\nunix_socket_dir =\nauth_type = any\npool_mode = transaction\ndefault_pool_size = 1\n`,
      );
      chmodSync(folder, 0o755);
      // It refuses to run as root.
      const user = process.getuid() === 0 ? { uid: 65534, gid: 65534 } : {};
      const child = spawn(program ?? 'pgbouncer', [join(folder, 'pgbouncer.ini')], { ...user, stdio: 'ignore' });
      await once(child, 'spawn');
      url = urlWith(db.url, { hostname: '127.0.0.1', port: listenPort });
      await vi.waitFor(() => ask('select 1'), { timeout: 20_000 });
      return () => {
        child.kill('SIGKILL');
        rmSync(folder, { recursive: true });
      };
    });

    test('hands the next client a connection that is as it was, and can write', async () => {
      const state = () => ask('select name, setting, pg_backend_pid() from pg_settings');
      const before = await state();
      const session = await sessionOn(url, { timeout: 7 });
      const leak = "select set_config('work_mem', '77MB', false), timestamptz '2024-07-01 12:00+02'";
      expect(await rowsOf(session.readSql(leak))).toEqual([['77MB', '2024-07-01T10:00:00Z']]);
      await rowsOf(session.readSql('select pg_advisory_lock(7)'));
      const lift = "select set_config('transaction_read_only', null, false)";
      expect((await failureOf(session.readSql(lift))).code).toBe('READ_ONLY');
      await session.close();
      expect(await state()).toEqual(before);
      expect(await ask("select count(*) from pg_locks where locktype = 'advisory' and pid = pg_backend_pid()")).toEqual(
        [['0']],
      );
      expect(await ask('insert into t values (1) returning n')).toEqual([['1']]);
    });

    test('passes a cancel on to the server', async () => {
      const [mark, controller] = [scratchName(), new AbortController()];
      const session = await sessionOn(url, {}, { signal: controller.signal });
      const failure = failureOf(session.readSql(slowQuery('postgres', mark)));
      await expect.poll(() => running(db, mark), { timeout: 20_000 }).toHaveLength(1);
      controller.abort();
      expect((await failure).code).toBe('CANCELLED');
      expect(await running(db, mark)).toEqual([]);
    });

    test('does not make a long query look lost by keeping the second connection waiting', async () => {
      const session = await sessionOn(`${url}?connect_timeout=10`, { patience: 0.3 });
      expect(await rowsOf(session.readSql('select 0 from pg_sleep(1.2)'))).toEqual([['0']]);
    });
  },
);
