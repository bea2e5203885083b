import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { inspect } from 'node:util';
import { gunzipSync } from 'node:zlib';
import { col, exportReport, table, toFile, toS3 } from 'readview';
import { afterAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { bucketOf, bucketUrl } from '../../src/targets/s3/settings.js';
import { report, startReport, tempFolder } from '../support/command.js';
import { startMinio } from '../support/minio.js';
import { deliveryOf, refusal } from './delivery.js';
import {
  expectNone,
  largeCsv,
  largeDelivery,
  largeQuery,
  pupilsIn,
  relayTo,
  small,
  smallCsv,
  useVariables,
} from './places.js';
import { httpServer } from './servers.js';

let [started, count] = [undefined, 0];
afterAll(async () => (await started?.catch(() => {}))?.stop());

/** A new bucket, with the variables set for it. */
async function newBucket() {
  started ??= startMinio();
  const minio = await started;
  useVariables(minio.env);
  const name = `bucket${++count}`;
  await minio.ask('PUT', `/${name}`);
  const at = (key) => `/${name}/${key.split('/').map(encodeURIComponent).join('/')}`;
  const keysIn = async (query) =>
    [...(await (await minio.ask('GET', `/${name}?${query}`)).text()).matchAll(/<Key>(.*?)<\/Key>/g)].map(
      ([, key]) => key,
    );
  const bytes = async (key) => Buffer.from(await (await minio.ask('GET', at(key))).arrayBuffer());
  return {
    ...minio,
    url: `s3://${name}`,
    bytes,
    text: async (key) => String(await bytes(key)),
    put: (key, body) => minio.ask('PUT', at(key), { body }),
    keys: () => keysIn('list-type=2'),
    uploads: () => keysIn('uploads='),
  };
}

const pupils = () => pupilsIn(['7a', '7A', '7a']);

const error = (code) => `<Error><Code>${code}</Code><Message>No.</Message></Error>`;

describe('toS3', () => {
  it('writes under the name as it is written, and keeps the last of its own files', async () => {
    const bucket = await newBucket();
    const folder = 'a b+c%20(é)日本';
    const others = ['2026-03-01 x+.csv.bak', 'inner/2026-03-01 x+.csv', 'notes.csv'];
    for (const name of ['2026-03-01 x+.csv', '2026-03-02 x+.csv', ...others])
      await bucket.put(`${folder}/${name}`, 'old');
    const said = await toS3(`${bucket.url}/${folder}/{date} x+.csv`, { ...bucket.access, keep: 2 }).deliver(
      deliveryOf(small),
    );
    expect(said).toBe(`${bucket.url}/${folder}/2026-03-14 x+.csv; removed 1 older`);
    expect(await bucket.text(`${folder}/2026-03-14 x+.csv`)).toBe(smallCsv);
    const left = ['2026-03-02 x+.csv', '2026-03-14 x+.csv', ...others];
    expect(await bucket.keys()).toEqual(left.map((name) => `${folder}/${name}`).sort());
  });

  it('finds its old files past the first thousand, and in dated folders', async () => {
    const bucket = await newBucket();
    for (let i = 0; i < 1000; i += 50)
      await Promise.all(Array.from({ length: 50 }, (_, j) => bucket.put(`0-${i + j}`, 'x')));
    await bucket.put('2026-03-01/rows.csv', 'old');
    expect(await toS3(`${bucket.url}/{date}/rows.csv`, { keep: 1 }).deliver(deliveryOf(small))).toMatch(
      /removed 1 older$/,
    );
    expect(await bucket.text('2026-03-01/rows.csv')).toContain('NoSuchKey');
  });

  it('sets earlier changes aside, and does not write the file of a run twice', async () => {
    const bucket = await newBucket();
    await bucket.put('new.csv', 'earlier');
    await toS3(`${bucket.url}/new.csv`, { changesOnly: true }).deliver(deliveryOf(small));
    expect([await bucket.text('new.earlier-1.csv'), await bucket.text('new.csv')]).toEqual(['earlier', smallCsv]);
    const target = toS3(`${bucket.url}/{run}.csv`);
    expect(await target.deliver(deliveryOf(small))).not.toMatch(/earlier attempt/);
    expect(await target.deliver(deliveryOf(small))).toMatch(/earlier attempt/);
  });

  it('sends a large file in parts, and again a part whose connection was cut', async () => {
    const bucket = await newBucket();
    let cuts = 0;
    const port = await relayTo(bucket.port, (bytes, cut) => bytes > 10e6 && cuts++ === 0 && cut());
    await toS3(`${bucket.url}/big.csv`, { endpoint: `http://127.0.0.1:${port}` }).deliver(largeDelivery(36));
    expect(cuts).toBeGreaterThan(0);
    expect((await bucket.text('big.csv')) === largeCsv(36)).toBe(true);
  });

  it.each(['failed rows', 'a cancel', 'a cut connection'])(
    'aborts the upload and keeps the earlier file after %s',
    async (how) => {
      const bucket = await newBucket();
      await bucket.put('big.csv', 'earlier');
      const [stop, reason] = [new AbortController(), new Error('Stopped.')];
      const port = await relayTo(
        bucket.port,
        (bytes, cut, length) => how === 'a cut connection' && bytes > 5e6 && length > 5000 && cut(),
      );
      const halfway = async (i) => {
        if (i !== 11 || how === 'a cut connection') return;
        expect(await bucket.uploads()).toEqual(['big.csv']);
        if (how === 'failed rows') throw reason;
        stop.abort(reason);
      };
      const target = toS3(`${bucket.url}/big.csv`, { endpoint: `http://127.0.0.1:${port}` });
      const failure = await target
        .deliver(largeDelivery(18, halfway, { signal: stop.signal }))
        .catch((thrown) => thrown);
      expect(failure).toMatchObject(how === 'a cut connection' ? { code: 'S3_FAILED', transient: true } : reason);
      expect([await bucket.uploads(), await bucket.text('big.csv')]).toEqual([[], 'earlier']);
    },
  );

  it('names each lasting fault with its fix, and shows no key', async () => {
    const bucket = await newBucket();
    const fails = async (url, options, ...expected) => {
      const failure = await refusal(
        toS3(`${url}/a.csv`, { ...bucket.access, ...options }).deliver(largeDelivery(2)),
        ...expected,
      );
      expect(failure.transient).toBe(false);
      expectNone([bucket.access.accessKeyId, bucket.access.secretAccessKey, 'wrong-'], inspect(failure));
    };
    await fails(bucket.url, { secretAccessKey: 'wrong-secret' }, 'S3_LOGIN_FAILED', /keys from the options/);
    await fails(bucket.url, { accessKeyId: 'wrong-id' }, 'S3_LOGIN_FAILED');
    await fails(bucket.url, { sessionToken: 'wrong-token' }, 'S3_LOGIN_FAILED', /Renew/);
    await fails('s3://absent', {}, 'NO_SUCH_BUCKET', /absent/);
    await fails(bucket.url, { region: 'ap-south-1' }, 'WRONG_REGION', /AWS_REGION, to eu-west-2/);
    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() - 3_600_000 });
    onTestFinished(() => vi.useRealTimers());
    await fails(bucket.url, {}, 'CLOCK_OFF', /NTP/);
  });

  it('signs with temporary keys', async () => {
    const bucket = await newBucket();
    const answer = await bucket.ask('POST', '/', { service: 'sts', body: 'Action=AssumeRole&Version=2011-06-15' });
    const xml = await answer.text();
    const [id, secret, token] = ['AccessKeyId', 'SecretAccessKey', 'SessionToken'].map(
      (name) => xml.split(new RegExp(`</?${name}>`))[1],
    );
    useVariables({ AWS_ACCESS_KEY_ID: id, AWS_SECRET_ACCESS_KEY: secret, AWS_SESSION_TOKEN: token });
    await toS3(`${bucket.url}/{date}.csv`, { keep: 1 }).deliver(deliveryOf(small));
    expect(await bucket.text('2026-03-14.csv')).toBe(smallCsv);
  });

  it.each([
    [507, error('XMinioStorageFull'), 'DISK_FULL', false],
    [403, error('AccessDenied'), 'CANNOT_WRITE', false],
    [301, error('PermanentRedirect'), 'WRONG_REGION', false],
    [503, error('SlowDown'), 'S3_FAILED', true],
    [200, error('InternalError'), 'S3_FAILED', true],
  ])('sorts the answer %i %s', async (status, body, code, transient) => {
    useVariables({ HOME: tempFolder() });
    const { url, requests } = await httpServer((response) => response.writeHead(status).end(body));
    const target = toS3('s3://bucket/a.csv', {
      endpoint: url,
      region: 'x',
      accessKeyId: 'id',
      secretAccessKey: 'secret',
    });
    expect(await refusal(target.deliver(deliveryOf(small)), code)).toMatchObject({ transient });
    expect(requests).toHaveLength(transient ? 3 : 1);
  });

  it('adds the MD5 that a bucket with Object Lock asks for, to a small file and to each part', async () => {
    useVariables({ HOME: tempFolder() });
    const lacking = 'Content-MD5 OR x-amz-checksum- HTTP header is required with Object Lock parameters';
    const taken = [];
    const { url } = await httpServer((response, { method, url, headers, body }) => {
      const root = url.endsWith('uploads=') ? 'Initiate' : 'Complete';
      if (method === 'POST') return response.end(`<${root}MultipartUploadResult/>`);
      if (headers['content-md5'] !== createHash('md5').update(body).digest('base64'))
        return response.writeHead(400).end(`<Error><Code>InvalidRequest</Code><Message>${lacking}</Message></Error>`);
      taken.push(body.length);
      response.end();
    });
    const target = toS3('s3://bucket/a.csv', { endpoint: url, region: 'x', accessKeyId: 'id', secretAccessKey: 's' });
    await target.deliver(deliveryOf(small));
    await target.deliver(largeDelivery(9));
    expect(taken).toHaveLength(3);
    expect(taken[1] + taken[2]).toBe(largeCsv(9).length);
  });

  it('refuses a URL that names no object, and does not show a login in it', () => {
    for (const url of [
      's3://bucket',
      's3://bucket/a/',
      's3://bucket/../a.csv',
      's3://id:hush@bucket/a.csv',
      's3://b/a?X-Amz-Signature=hush',
    ])
      expect(() => toS3(url)).toThrow(/^(?!.*hush).*Write it as s3:/s);
    expect(() => toFile('s3://bucket/a.csv')).toThrow(/toS3/);
  });
});

describe('the settings of a bucket', () => {
  const HOME = tempFolder({
    '.aws/credentials':
      '[default]\naws_access_key_id=d\naws_secret_access_key = d=s\r\n[work]\naws_access_key_id = w\naws_secret_access_key = ws\naws_session_token = wt\n',
    '.aws/config':
      '[profile work]\nregion = eu-north-1 # home\ns3 =\n  region = nested\n[profile role]\nrole_arn = arn\n',
  });
  const variables = { HOME, AWS_ACCESS_KEY_ID: 'v', AWS_SECRET_ACCESS_KEY: 'vs' };
  const idOf = (given, env) => bucketOf('b', given, env).keys.accessKeyId;

  it('come from the options, then the variables, then the files', () => {
    expect(idOf({ accessKeyId: 'o', secretAccessKey: 'os' }, variables)).toBe('o');
    expect([idOf({ profile: 'work' }, variables), idOf({}, variables), idOf({}, { HOME })]).toEqual(['w', 'v', 'd']);
    const work = { region: 'eu-north-1', keys: { accessKeyId: 'w', secretAccessKey: 'ws', sessionToken: 'wt' } };
    expect(bucketOf('b', {}, { HOME, AWS_PROFILE: 'work' })).toMatchObject(work);
    const endpoints = { AWS_ENDPOINT_URL: 'http://127.0.0.1:1', AWS_ENDPOINT_URL_S3: 'http://127.0.0.1:2/s3/' };
    expect(bucketOf('b', {}, { HOME, ...endpoints }).url.href).toBe('http://127.0.0.1:2/s3/b/');
  });

  it('are refused where they are missing, and never taken from elsewhere', () => {
    expect(() => idOf({ profile: 'role' }, variables)).toThrow(/no access key for S3 in the profile role/);
    expect(() => idOf({ accessKeyId: undefined }, variables)).toThrow(/in the options/);
    expect(() => idOf({ endpoint: undefined }, variables)).toThrow(/environment variable/);
  });

  it("give Amazon's host names", () => {
    expect(bucketUrl('rows', 'eu-west-2').href).toBe('https://rows.s3.eu-west-2.amazonaws.com/');
    expect(bucketUrl('a.b', 'us-east-1').href).toBe('https://s3.us-east-1.amazonaws.com/a.b/');
    expect(bucketUrl('rows', 'cn-north-1').href).toBe('https://rows.s3.cn-north-1.amazonaws.com.cn/');
    expect(() => bucketUrl('rows', 'x/y')).toThrow(/region/);
  });
});

describe('an export to S3 on sqlite', () => {
  it('compresses and splits', async () => {
    const [bucket, db] = [await newBucket(), await pupils()];
    const rows = table('pupil', { id: col.int(), form: col.text() }).orderBy((pupil) => [pupil.id]);
    const { files } = await exportReport(rows, { db, out: `${bucket.url}/{form}.jsonl.gz`, splitBy: 'form' });
    expect(files.sort()).toEqual([`${bucket.url}/7A.jsonl.gz`, `${bucket.url}/7a.jsonl.gz`]);
    expect(String(gunzipSync(await bucket.bytes('7a.jsonl.gz')))).toBe('{"id":1,"form":"7a"}\n{"id":3,"form":"7a"}\n');
    expect(await bucket.uploads()).toEqual([]);
    await refusal(exportReport(table('absent', { id: col.int() }), { db, out: 's3://absent/a.csv' }), 'NO_SUCH_BUCKET');
  });

  it('fills placeholders in -o, and leaves the earlier object when it is killed', async () => {
    const [bucket, db] = [await newBucket(), await pupils()];
    const { stderr } = await report(['export', '--db', db, '--table', 'pupil', '-o', `${bucket.url}/{report}.csv`]);
    expect(stderr).toContain(`Wrote 3 rows to ${bucket.url}/pupil.csv (`);
    const port = await relayTo(bucket.port, (bytes) => bytes > 12e6 && child.kill('SIGKILL'));
    const env = { AWS_ENDPOINT_URL: `http://127.0.0.1:${port}` };
    const child = startReport(['export', '--db', db, '--sql', largeQuery, '-o', `${bucket.url}/pupil.csv`], { env });
    expect(await once(child, 'exit')).toEqual([null, 'SIGKILL']);
    expect([await bucket.keys(), await bucket.text('pupil.csv')]).toEqual([
      ['pupil.csv'],
      'id,form\n1,7a\n2,7A\n3,7a\n',
    ]);
  });
});
