import type { ServerResponse } from 'node:http';
import { Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { changesContent } from '../../export/changes.js';
import { checkOutput, type Output, writeOutput } from '../../export/output.js';
import { liveRows, withRows } from '../../export/rows.js';
import { type FormatName, mediaTypeOf } from '../../formats/index.js';
import { withSession } from '../../project/databases.js';
import { NamelessFile } from '../../system/temporary-files.js';
import { datasetOf, type Request } from '../request.js';
import { isNarrowed, narrowingOf } from './filters.js';
import { withComparison } from './history.js';
import { narrowed } from './narrowed.js';

/** These two give the file's name, without its extension. */
async function writeLive(request: Request, output: Output): Promise<string> {
  const { query, signal } = request;
  const [whole, narrowing] = [await datasetOf(request), narrowingOf(query)];
  const database = whole.database();
  const { dataset } = isNarrowed(narrowing)
    ? await withSession(database, { signal }, (session) => narrowed(whole, narrowing, session))
    : { dataset: whole };
  // A file that is passed on must not be taken for the whole report.
  const filtered = narrowing.filters.length > 0;
  const title = filtered ? `${dataset.title} (filtered)` : dataset.title;
  await withRows(liveRows({ dataset, database, signal }), (rows) =>
    writeOutput({ ...rows, formatOptions: { ...rows.formatOptions, title } }, output),
  );
  return [dataset.name, dataset.section?.name, filtered && 'filtered'].filter(Boolean).join('-');
}

function writeChanges(request: Request, output: Output): Promise<string> {
  return withComparison(request, async (dataset, comparison) => {
    const closers: (() => void)[] = [];
    try {
      const settings = { signal: request.signal, defer: (close: () => void) => closers.push(close) };
      await writeOutput(changesContent(dataset, comparison, settings), output);
      return `${dataset.name}-changes`;
    } finally {
      for (const close of closers) close();
    }
  });
}

const chunkSize = 2 ** 20;

/** The file is made whole before its first byte is sent, so that a failure comes with its reason and never as half a file. */
export async function download(request: Request, response: ServerResponse): Promise<void> {
  const { query, signal } = request;
  const file = new NamelessFile();
  let size = 0;
  const out = new Writable({
    write(chunk: Buffer, _, done) {
      try {
        size = file.append(chunk) + chunk.length;
      } catch (error) {
        return done(error as Error);
      }
      // Lets the server hear that the browser has left.
      setImmediate(done);
    },
  });
  try {
    const output = checkOutput(
      { out, format: (query.get('format') ?? 'csv') as FormatName, signal },
      { call: 'studio' },
    );
    const stem = await (query.has('history') ? writeChanges : writeLive)(request, output);
    const name = `${stem.replace(/[^\p{L}\p{N}._-]+/gu, '-')}.${output.format === 'table' ? 'txt' : output.format}`;
    response.setHeader('Content-Type', mediaTypeOf(output.format));
    response.setHeader('Content-Disposition', `attachment; filename*=UTF-8''${encodeURIComponent(name)}`);
    response.setHeader('Content-Length', size);
    await pipeline(function* () {
      for (let at = 0; at < size; at += chunkSize) yield file.read(at, Buffer.alloc(Math.min(chunkSize, size - at)));
    }, response);
  } finally {
    file.close();
  }
}
