// An export straight to S3 or SFTP, against the same export to a file followed by curl or sftp. The servers are on loopback.
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { startMinio } from '../test/support/minio.js';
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
const cwd = tempFolder({ batch: 'put rows.csv peer.csv\n' });

async function s3() {
  const { ask, access, env, stop } = await startMinio();
  await ask('PUT', '/bench');
  const peer = ['curl', '-qsSf', '--noproxy', '*', '--aws-sigv4', `aws:amz:${access.region}:s3`];
  peer.push('-u', `${access.accessKeyId}:${access.secretAccessKey}`, '-H', 'x-amz-content-sha256: UNSIGNED-PAYLOAD');
  return { url: 's3://bench', env, stop, peer: [...peer, '-T', 'rows.csv', `${access.endpoint}/bench/peer.csv`] };
}

async function sftp() {
  const { address, user, port, key, knownHosts, env, stop } = await startSshd();
  const login = ['-F', 'none', '-i', key.path, '-o', `UserKnownHostsFile=${knownHosts}`, '-P', String(port)];
  return { url: `sftp://${address}/~`, env, stop, peer: ['sftp', '-q', '-b', 'batch', ...login, `${user}@127.0.0.1`] };
}

await withScratchDatabase(engines[0], async (db) => {
  console.log(`${db.engine}, ${rows.toLocaleString('en-US')} rows of ten columns`);
  await mixedTable(db, rows);
  const exportTo = (out, ...what) => [process.execPath, commandPath, 'export', '--db', db.url, ...what, '-o', out];
  const local = printTime('export to a file', await timeProcess(exportTo('rows.csv', '--table', 'mixed'), { cwd }));

  for (const start of [s3, sftp]) {
    const { url, env, stop, peer } = await start();
    try {
      const sent = printTime(`${peer[0]} of that file`, await timeProcess(peer, { cwd, env }));
      const direct = await timeProcess(exportTo(`${url}/rows.csv`, '--table', 'mixed'), { cwd, env });
      printTime(`export to ${start.name}`, direct);
      printTarget(`${start.name} against export and ${peer[0]}`, direct.seconds / (local.seconds + sent.seconds), {
        atMost: 1.5,
      });
      const large = exportTo(`${url}/rows.csv`, '--sql', "select repeat('x', 1000) as filler from mixed");
      const { peakMb } = await timeProcess(large, { cwd, env, runs: 1 });
      printTarget(`${start.name}, peak memory for ${rows / 1000} MB`, peakMb, { atMost: 250, unit: 'MB' });
    } finally {
      await stop();
    }
  }
  rmSync(join(cwd, 'rows.csv'));
});
