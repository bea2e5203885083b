// Exports ten mixed columns to CSV through readview's own tunnel, beside the same export through ssh -L.
import { spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createReadStream } from 'node:fs';
import { join } from 'node:path';
import { freePort } from '../test/support/servers.js';
import { startSshd } from '../test/support/ssh.js';
import {
  commandPath,
  engines,
  mixedTable,
  printTarget,
  printTime,
  rowCount,
  tempFolder,
  timeProcess,
  withScratchDatabase,
} from './support/index.js';

const rows = rowCount(1_000_000);
const cwd = tempFolder();
const out = join(cwd, 'out.csv');
const sshd = await startSshd();

async function time(label, ...flags) {
  const argv = [process.execPath, commandPath, 'export', '--table', 'mixed', '--quiet', ...flags];
  const result = printTime(label, await timeProcess(argv, { cwd, out, env: sshd.env }));
  const hash = createHash('sha256');
  for await (const chunk of createReadStream(out)) hash.update(chunk);
  return { ...result, digest: hash.digest('hex') };
}

/** Its login is over before the clock starts, and it has readview's cipher, which is also its own quickest. */
async function throughOpenSsh(url) {
  const [{ hostname, port }, near] = [new URL(url), await freePort()];
  const settings = [`UserKnownHostsFile=${sshd.knownHosts}`, 'IdentityAgent=none', 'BatchMode=yes'];
  const announcing = ['ExitOnForwardFailure=yes', 'PermitLocalCommand=yes', 'LocalCommand=echo ready'];
  const args = [
    ...['-F', 'none', '-N', '-c', 'aes128-gcm@openssh.com', '-i', sshd.key.path],
    ...[...settings, ...announcing].flatMap((setting) => ['-o', setting]),
    ...['-L', `127.0.0.1:${near}:${hostname}:${port}`, `ssh://${sshd.address}`],
  ];
  const ssh = spawn('ssh', args, { stdio: ['ignore', 'pipe', 'inherit'] });
  try {
    await once(ssh.stdout, 'data', { signal: AbortSignal.timeout(30_000) });
    const forwarded = Object.assign(new URL(url), { hostname: '127.0.0.1', port: near });
    return await time('report export through ssh -L', '--db', forwarded.href);
  } finally {
    ssh.kill();
  }
}

try {
  for (const engine of engines) {
    await withScratchDatabase(engine, async (db) => {
      console.log(`${db.server.engine} ${db.server.version.join('.')}, ${rows.toLocaleString('en-US')} rows`);
      await mixedTable(db, rows);
      const peer = await throughOpenSsh(db.url);
      const ours = await time('report export --ssh', '--db', db.url, '--ssh', sshd.address);
      if (ours.digest !== peer.digest) throw new Error('The two exports differ.');
      printTarget('--ssh: time against ssh -L', ours.seconds / peer.seconds, { atMost: 1.5 });
      printTarget('--ssh: peak memory', ours.peakMb, { atMost: 250, unit: 'MB' });
    });
  }
} finally {
  await sshd.stop();
}
