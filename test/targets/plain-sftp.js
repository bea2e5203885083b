// An SFTP server with none of OpenSSH's extensions, whose files are a map. It takes a password.
import { createHash, generateKeyPairSync } from 'node:crypto';
import { once } from 'node:events';
import ssh2 from 'ssh2';
import { onTestFinished } from 'vitest';

const { OK, NO_SUCH_FILE, FAILURE } = ssh2.utils.sftp.STATUS_CODE;

function serve(sftp, files, fault) {
  const answer = (name, act) =>
    sftp.on(name, (id, ...given) => {
      const status = fault(name, ...given) ?? act(id, ...given);
      if (typeof status === 'number') sftp.status(id, status);
    });
  answer('STAT', (id, path) => (files.has(path) ? void sftp.attrs(id, { mode: 0o100644 }) : NO_SUCH_FILE));
  answer('OPEN', (id, path) => {
    files.set(path, Buffer.alloc(0));
    sftp.handle(id, Buffer.from(path));
  });
  answer('WRITE', (_, handle, position, data) => {
    files.set(String(handle), Buffer.concat([files.get(String(handle)).subarray(0, position), data]));
    return OK;
  });
  answer('CLOSE', () => OK);
  answer('REMOVE', (_, path) => (files.delete(path) ? OK : NO_SUCH_FILE));
  answer('RENAME', (_, from, to) => {
    if (!files.has(from) || files.has(to)) return FAILURE;
    files.set(to, files.get(from)).delete(from);
    return OK;
  });
}

/** `server.fault(request, ...arguments)` may give a status in the place of the work, or 'cut' to hang up. */
export async function plainSftp(password) {
  const pem = { type: 'sec1', format: 'pem' };
  const key = generateKeyPairSync('ec', { namedCurve: 'P-256' }).privateKey.export(pem);
  const digest = createHash('sha256').update(ssh2.utils.parseKey(key).getPublicSSH()).digest('base64');
  const state = { files: new Map(), logins: 0, down: false, fault() {}, fingerprint: `SHA256:${digest.slice(0, 43)}` };
  const server = new ssh2.Server({ hostKeys: [key] }, (client) => {
    let cut = false;
    const fault = (...request) => {
      const said = cut ? 'cut' : state.fault(...request);
      if (said === 'cut' && !cut) [cut] = [true, client.end()];
      return said;
    };
    client.setNoDelay(true);
    client.on('error', () => {}).on('ready', () => state.logins++);
    client.on('authentication', (login) =>
      login.password === password && !state.down ? login.accept() : login.reject(['password']),
    );
    client.on('session', (accept) => accept().on('sftp', (open) => serve(open(), state.files, fault)));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return Object.assign(state, { host: `127.0.0.1:${server.address().port}` });
}
