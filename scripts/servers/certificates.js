import { createPrivateKey } from 'node:crypto';
import { chmod, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { outputOf } from '../shell.js';

/** Makes an authority, and a certificate from it for `localhost` only. Gives the paths `{ ca, cert, key }`. */
export async function makeCertificates(folder) {
  const openssl = (args) => outputOf('openssl', args.split(' '), { cwd: folder });
  await writeFile(join(folder, 'names.cnf'), 'subjectAltName=DNS:localhost\n');
  await openssl('req -x509 -newkey rsa:2048 -nodes -days 2 -subj /CN=readview-tests -keyout ca.key -out ca.pem');
  await openssl('req -newkey rsa:2048 -nodes -subj /CN=localhost -keyout server.key -out server.csr');
  await openssl(
    'x509 -req -days 2 -in server.csr -CA ca.pem -CAkey ca.key -set_serial 1 -extfile names.cnf -out server.pem',
  );
  // MySQL 5.7.20 starts without TLS if the key is in OpenSSL's usual form, PKCS #8.
  const key = join(folder, 'server.key');
  await writeFile(key, createPrivateKey(await readFile(key)).export({ type: 'pkcs1', format: 'pem' }));
  await chmod(key, 0o600);
  return { ca: join(folder, 'ca.pem'), cert: join(folder, 'server.pem'), key };
}
