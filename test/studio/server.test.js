import { once } from 'node:events';
import { rmSync, writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { report, startReport, tempFolder } from '../support/command.js';
import { openStudio, reportFile, schoolProject, views } from './support.js';

describe('who may ask the studio', () => {
  let studio;
  beforeAll(async () => {
    studio = await openStudio(tempFolder());
  });
  afterAll(() => studio.close());

  /** `fetch` would set Host by itself. */
  async function send(path, headers = {}, method = 'GET') {
    const [response] = await once(request(studio.origin, { path, headers, method, agent: false }).end(), 'response');
    return response.resume();
  }
  const statusOf = async (...args) => (await send(...args)).statusCode;

  test('nothing is served without the token, or with a wrong one', async () => {
    for (const path of ['/', '/tables', '/files/app.js', '/api/project', '/api/download', '/nowhere']) {
      expect(await statusOf(path), path).toBe(401);
      expect(await statusOf(`${path}?token=${'x'.repeat(studio.token.length)}`), path).toBe(401);
      expect(await statusOf(`${path}?token=`, { cookie: 'readview=', authorization: 'Bearer' }), path).toBe(401);
    }
  });

  test('the token earns a cookie that scripts cannot read, and that serves only its own pages', async () => {
    const [given] = (await send(`/?token=${studio.token}`)).headers['set-cookie'];
    expect(given).toMatch(/; HttpOnly; SameSite=Strict$/);
    expect(given).not.toContain(studio.token);
    const cookie = `other=1; ${given.split(';')[0]}`;
    expect(await statusOf('/api/project', { cookie })).toBe(200);
    expect(await statusOf('/api/project', { cookie: `${cookie}x` })).toBe(401);
    expect(await statusOf('/api/project', { cookie, 'sec-fetch-site': 'same-site' })).toBe(403);
  });

  test('a foreign Host or Origin is refused even with the token, and so is all but GET', async () => {
    const [path, { port }] = [`/api/project?token=${studio.token}`, new URL(studio.origin)];
    expect(await statusOf(path, { host: `localhost:${port}`, origin: `http://localhost:${port}` })).toBe(200);
    for (const host of [`example.org:${port}`, `127.0.0.1.example.org:${port}`, '127.0.0.1'])
      expect(await statusOf(path, { host }), host).toBe(403);
    for (const origin of ['https://example.org', 'null', 'http://127.0.0.1'])
      expect(await statusOf(path, { origin }), origin).toBe(403);
    expect(await statusOf(path, {}, 'POST')).toBe(405);
  });

  test('every answer has a policy that allows nothing inline and nothing from elsewhere', async () => {
    for (const path of ['/', `/?token=${studio.token}`, `/api/rows?token=${studio.token}`]) {
      const policy = (await send(path)).headers['content-security-policy'];
      expect(policy).toMatch(/^default-src 'none';.*frame-ancestors 'none'/);
      expect(policy).not.toMatch(/unsafe|\*|http|data:/);
    }
  });

  test('only its own files are served', async () => {
    for (const path of ['/files/../../../package.json', '/files/%2e%2e/server.js', '/api/constructor'])
      expect(await statusOf(`${path}?token=${studio.token}`), path).toBe(404);
  });

  test('the browser cannot name a database of its own', async () => {
    expect((await studio.ask('tables?db=sqlite:other.db')).error.problem).toMatch(/^There is no database called/);
  });

  test('a port that is taken is an error with its fix', async () => {
    const port = Number(new URL(studio.origin).port);
    await expect(openStudio(tempFolder(), { port })).rejects.toThrow(/another program is using it.*--port/s);
  });
});

describe('a project that changes', () => {
  async function studioOn(files) {
    const studio = await openStudio(schoolProject('sqlite:school.db', files));
    onTestFinished(() => studio.close());
    /** Gives the project once the change is loaded. */
    studio.save = async (file, text) => {
      const { version } = await studio.ask('version');
      if (text === undefined) rmSync(join(studio.folder, file));
      else writeFileSync(join(studio.folder, file), text);
      await expect.poll(async () => (await studio.ask('version')).version, { timeout: 30_000 }).not.toBe(version);
      return (await studio.ask('project')).project;
    };
    return studio;
  }

  test('a saved view or report is loaded again, and an error has its file and line', async () => {
    const studio = await studioOn({ 'reports/a.ts': reportFile('rows: Form') });
    const placeAfter = async (file, text) => (await studio.save(file, text)).reports[0].error?.place;
    expect(await placeAfter('views/school.ts', `${views}missing();`)).toContain('views/school.ts:7');
    expect(await placeAfter('views/school.ts', views)).toBeUndefined();
    expect(await placeAfter('reports/a.ts', reportFile('rows: ('))).toMatch(/reports\/a\.ts:3/);
    await studio.save('reports/a.ts', reportFile('rows: () => Form.where((f) => f.nothing.eq(1))'));
    expect((await studio.ask('rows?report=a')).error.place).toContain('reports/a.ts:3');
    expect((await studio.save('reports/a.ts')).reports).toEqual([]);
  });

  test('while the config does not load, nothing is read', async () => {
    const studio = await studioOn({});
    expect((await studio.save('readview.config.ts', '\nmissing();')).error.place).toContain('readview.config.ts:2');
    expect((await studio.ask('tables')).error.place).toContain('readview.config.ts:2');
    expect((await studio.save('readview.config.ts', 'export default {};')).error).toBeUndefined();
  });
});

test('the command prints its address on loopback, and stops when it is told to', async () => {
  const child = startReport(['studio', '--port', '0', '--no-open'], { cwd: tempFolder() });
  onTestFinished(() => void child.kill('SIGKILL'));
  const address = String((await once(child.stdout, 'data'))[0]);
  expect(address).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/\?token=[\w-]{32}\n$/);
  expect(await (await fetch(address)).text()).toContain('<title>readview studio</title>');
  child.kill('SIGINT');
  expect((await once(child, 'close'))[0]).toBe(0);
  expect(await report(['studio', '--port', '70000'])).toMatchObject({ code: 2, stdout: '' });
});
