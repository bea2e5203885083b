import { execFileSync } from 'node:child_process';
import {
  chmodSync,
  existsSync,
  lstatSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  utimesSync,
} from 'node:fs';
import { readFile } from 'node:fs/promises';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { Writable } from 'node:stream';
import { gunzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { writeRows } from '../../src/formats/write-rows.js';
import { writeFileAtomically } from '../../src/system/atomic-file.js';
import { tempFolder } from '../support/command.js';

const bytes = (...texts) => texts.map((text) => Buffer.from(text));
const posix = process.platform !== 'win32';

async function* failingHalfway() {
  yield Buffer.from('half');
  throw new Error('the server went away');
}

describe('a file written atomically', () => {
  test('appears only when it is whole, in folders that are made for it', async () => {
    const path = join(tempFolder(), 'année 2026', 'a', 'rows.csv');
    async function* chunks() {
      yield Buffer.from('one,');
      expect(existsSync(path)).toBe(false);
      yield Buffer.from('two');
    }
    expect(await writeFileAtomically(path, chunks())).toBe(7);
    expect(readFileSync(path, 'utf8')).toBe('one,two');
    expect(readdirSync(join(path, '..'))).toEqual(['rows.csv']);
  });

  test('leaves the previous file and nothing else after a failure, which is passed on as it is', async () => {
    const folder = tempFolder({ 'rows.csv': 'before' });
    for (const name of ['rows.csv', 'new/deep/rows.csv']) {
      await expect(writeFileAtomically(join(folder, name), failingHalfway())).rejects.toThrow(/^the server went away$/);
    }
    expect(readdirSync(folder)).toEqual(['rows.csv']);
    expect(readFileSync(join(folder, 'rows.csv'), 'utf8')).toBe('before');
  });

  test('is not put in place when it was cancelled after its last chunk', async () => {
    const [folder, controller] = [tempFolder(), new AbortController()];
    async function* chunks() {
      yield Buffer.from('all');
      controller.abort(new Error('stop'));
    }
    await expect(writeFileAtomically(join(folder, 'rows.csv'), chunks(), controller.signal)).rejects.toThrow('stop');
    expect(readdirSync(folder)).toEqual([]);
  });

  test.runIf(posix)('keeps the permissions of the file it replaces', async () => {
    const path = join(tempFolder({ 'rows.csv': 'before' }), 'rows.csv');
    chmodSync(path, 0o640);
    await writeFileAtomically(path, bytes('after'));
    expect(statSync(path).mode & 0o777).toBe(0o640);
  });

  test.runIf(posix)('writes through a symbolic link, also one to a file that is not there yet', async () => {
    const folder = tempFolder({ 'real/old.csv': 'before' });
    for (const name of ['old.csv', 'new.csv']) {
      symlinkSync(`real/${name}`, join(folder, name));
      await writeFileAtomically(join(folder, name), bytes('after'));
      expect(lstatSync(join(folder, name)).isSymbolicLink()).toBe(true);
      expect(readFileSync(join(folder, 'real', name), 'utf8')).toBe('after');
    }
  });

  test.runIf(posix)('writes into a named pipe instead of replacing it', async () => {
    const path = join(tempFolder(), 'pipe');
    execFileSync('mkfifo', [path]);
    const [received] = await Promise.all([readFile(path, 'utf8'), writeFileAtomically(path, bytes('a', 'b'))]);
    expect(received).toBe('ab');
    expect(lstatSync(path).isFIFO()).toBe(true);
  });

  test.each([
    ['a', 'it is a folder'],
    ['b/', 'it is a folder'],
    ['a/file/rows.csv', 'a part of its path is a file'],
  ])('refuses the path %s before asking for any rows', async (name, cause) => {
    const path = join(tempFolder({ 'a/file': '' }), name);
    await expect(writeFileAtomically(path, failingHalfway())).rejects.toThrow(`Cannot write ${path}: ${cause}`);
  });

  test.runIf(process.platform === 'linux')('gives up where no folder can be made', async () => {
    await expect(writeFileAtomically('/proc/new/rows.csv', bytes('x'))).rejects.toThrow('Cannot write');
  });

  test('removes old leftovers, but not what a live process or another machine is writing', async () => {
    const here = hostname().replace(/\W/g, '_');
    const [live, remote, old] = [`${here}-${process.ppid}-a`, 'elsewhere-7-b', 'elsewhere-7-c'].map(
      (middle) => `.readview-${middle}.tmp`,
    );
    const folder = tempFolder({ [live]: '', [remote]: '', [old]: '', '.notes.tmp': '' });
    for (const name of [old, '.notes.tmp']) utimesSync(join(folder, name), 1e9, 1e9);
    await writeFileAtomically(join(folder, 'rows.csv'), bytes('x'));
    expect(readdirSync(folder).sort()).toEqual(['.notes.tmp', live, remote, 'rows.csv'].sort());
  });

  test('is one whole version when two writers race', async () => {
    const path = join(tempFolder(), 'rows.csv');
    await Promise.all(['a', 'b'].map((letter) => writeFileAtomically(path, bytes(...letter.repeat(50)))));
    expect(readFileSync(path, 'utf8')).toMatch(/^(a{50}|b{50})$/);
  });
});

describe('writing rows', () => {
  const columns = [{ name: 'n', kind: 'int' }];
  const rowsOf = (batches) => ({ columns, batches });

  test('takes the format and the compression from the name', async () => {
    const path = join(tempFolder(), 'rows.JSONL.gz');
    const written = await writeRows(
      rowsOf(async function* () {
        yield [['1'], ['2']];
      }),
      path,
    );
    expect(gunzipSync(readFileSync(path)).toString()).toBe('{"n":1}\n{"n":2}\n');
    expect(written).toEqual({ rows: 2, bytes: statSync(path).size });
  });

  test('leaves no compressed file when the rows fail halfway', async () => {
    const folder = tempFolder();
    const rows = rowsOf(async function* () {
      yield [['1']];
      throw new Error('cut off');
    });
    await expect(writeRows(rows, join(folder, 'rows.csv.gz'))).rejects.toThrow('cut off');
    expect(readdirSync(folder)).toEqual([]);
  });

  test('can be cancelled while the reader of a stream has paused, and stops the rows', async () => {
    const controller = new AbortController();
    const paused = new Writable({ write: () => setImmediate(() => controller.abort(new Error('stop'))) });
    let stopped = false;
    const endless = rowsOf(async function* () {
      try {
        for (;;) yield Array(1000).fill(['1']);
      } finally {
        stopped = true;
      }
    });
    await expect(writeRows(endless, paused, { signal: controller.signal })).rejects.toThrow('stop');
    expect(stopped).toBe(true);
  });

  test('fails when a stream refuses the last write', async () => {
    const full = new Writable({
      write: (_chunk, _encoding, done) => done(Object.assign(new Error(), { code: 'ENOSPC' })),
    });
    await expect(
      writeRows(
        rowsOf(async function* () {}),
        full,
      ),
    ).rejects.toMatchObject({ code: 'DISK_FULL' });
  });
});
