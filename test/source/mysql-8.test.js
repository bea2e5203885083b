// The login of MySQL 8's default accounts, on a server that has no TLS.
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { identify, withClient } from '../../scripts/servers/client.js';
import { isMysql8 } from '../../src/source/mysql/settings.js';
import { tempFolder } from '../support/command.js';
import { engines, serverUrl } from '../support/databases.js';
import { startServer } from '../support/servers.js';
import { failureOf, rowsOf, sessionOn } from './support.js';

const cachesPasswords = engines.includes('mysql') && isMysql8(await withClient(serverUrl('mysql'), identify));

describe.runIf(cachesPasswords)('a first login to MySQL 8 without TLS', () => {
  let server;
  beforeAll(async () => {
    server = await startServer('mysql', { tls: false });
  });
  afterAll(() => server?.stop());

  async function newAccount(name) {
    await withClient(server.url, (client) => client.run(`create user ${name} identified by 's3cret'`));
    return `mysql://${name}:s3cret@127.0.0.1:${server.port}/`;
  }
  const read = async (url) => rowsOf((await sessionOn(url, { timeout: 1.5 })).readSql('select 1'));

  test("is refused with the URL's ways out", async () => {
    expect(await failureOf(read(await newAccount('ann')))).toMatchObject({
      code: 'TLS_FAILED',
      fix: expect.stringMatching(/server_public_key=.*allow_public_key_retrieval=/),
    });
  });

  test("works with the server's key from a file", async () => {
    const [[, key]] = await withClient(server.url, (client) =>
      client.rows("show status like 'Caching_sha2_password_rsa_public_key'"),
    );
    const file = join(tempFolder({ 'key.pem': key }), 'key.pem');
    expect(await read(`${await newAccount('bo')}?server_public_key=${file}`)).toEqual([['1']]);
  });

  test('works where the server may be asked for its key, and the next login needs neither', async () => {
    const url = await newAccount('cy');
    const wrong = `${url.replace('s3cret', 'wrong')}?allow_public_key_retrieval=true`;
    expect((await failureOf(read(wrong))).code).toBe('LOGIN_FAILED');
    expect(await read(`${url}?allow_public_key_retrieval=true`)).toEqual([['1']]);
    expect(await read(url)).toEqual([['1']]);
  });
});
