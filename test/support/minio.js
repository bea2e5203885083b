// MinIO on loopback, with keys and a folder of its own.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import aws4 from 'aws4';
import { installed } from '../../scripts/servers/binaries.js';
import { cached, install } from '../../scripts/servers/conda.js';
import { freePort } from '../../scripts/servers/throwaway.js';
import { Unavailable } from './unavailable.js';

export async function minioProgram() {
  const [spec, micromamba] = ['minio-server', installed('micromamba')];
  if (!cached(spec) && !micromamba) throw new Unavailable('MinIO, which micromamba fetches');
  return join(cached(spec) ?? (await install(spec, micromamba)), 'bin/minio');
}

/** `access` is the options of `toS3`, and `env` the same as variables, with a home that has no files. */
export async function startMinio() {
  const path = await minioProgram();
  const folder = mkdtempSync(join(tmpdir(), 'readview-minio-'));
  const [home, data] = [join(folder, 'home'), join(folder, 'data')];
  for (const one of [home, data]) mkdirSync(one);
  const [port, region] = [await freePort(), 'eu-west-2'];
  const keys = { accessKeyId: 'readview-access', secretAccessKey: 'readview/secret+key' };
  const endpoint = `http://127.0.0.1:${port}`;
  const child = spawn(path, ['server', '--quiet', '--address', `127.0.0.1:${port}`, data], {
    env: {
      HOME: home,
      MINIO_ROOT_USER: keys.accessKeyId,
      MINIO_ROOT_PASSWORD: keys.secretAccessKey,
      MINIO_SITE_REGION: region,
      MINIO_BROWSER: 'off',
      MINIO_UPDATE: 'off',
      MINIO_CI_CD: 'on',
    },
    stdio: 'ignore',
  });
  const kill = () => child.kill('SIGKILL');
  process.once('exit', kill);

  /** A signed request. `path` starts with the bucket, and is already escaped. */
  function ask(method, path, { body, service = 's3' } = {}) {
    const { headers } = aws4.sign({ service, region, host: `127.0.0.1:${port}`, method, path, body }, keys);
    return fetch(endpoint + path, { method, headers, body });
  }

  for (let tries = 0; !(await ask('GET', '/').catch(() => {}))?.ok; tries++) {
    if (child.exitCode !== null || tries > 600) throw new Error(`${path} did not start.`);
    await sleep(50);
  }
  return {
    port,
    ask,
    access: { endpoint, region, ...keys },
    env: {
      HOME: home,
      AWS_ENDPOINT_URL: endpoint,
      AWS_REGION: region,
      AWS_ACCESS_KEY_ID: keys.accessKeyId,
      AWS_SECRET_ACCESS_KEY: keys.secretAccessKey,
      ...{ AWS_ENDPOINT_URL_S3: '', AWS_SESSION_TOKEN: '', AWS_PROFILE: '' },
      ...{ AWS_CONFIG_FILE: '', AWS_SHARED_CREDENTIALS_FILE: '' },
    },
    async stop() {
      process.off('exit', kill);
      if (kill()) await once(child, 'exit');
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
