// The program of a reading process. A call into libsql cannot be interrupted, not even by ending its thread, so it
// runs in a process that can be killed.
import { setImmediate } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import type { Reply, Request } from './messages.js';
import { openSnapshot, type Snapshot } from './snapshot.js';

// Only another thread can notice that the parent is gone while this one is inside a query.
const watchParent = `const { workerData: parent } = require('node:worker_threads');
  setInterval(() => {
    try {
      if (process.ppid === parent && process.kill(parent, 0)) return;
    } catch {}
    process.kill(process.pid, 'SIGKILL');
  }, 200);`;
new Worker(watchParent, { eval: true, execArgv: [], workerData: Number(process.argv.at(-1)) }).unref();

// These reach a whole group of processes, and the parent decides what they mean.
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => {});

const send = (reply: Reply): Promise<unknown> => new Promise((sent) => process.send?.(reply, sent));

let snapshot: Snapshot | undefined;
let stopped = false;
let batches = 0;

// libsql lets go of a file only once its statements have been collected.
const collector = setTimeout(() => snapshot || globalThis.gc?.(), 20);

async function answer(request: Exclude<Request, { type: 'stop' }>): Promise<Reply> {
  switch (request.type) {
    case 'begin':
      snapshot = await openSnapshot(request.path, request.lockWait);
      return { type: 'done', facts: snapshot.facts };
    case 'run':
      stopped = false;
      for (const progress of snapshot?.run(request.sql, request.kinds) ?? []) {
        await send(progress);
        // Spent buffers are small in the heap, and would pile up outside it.
        if (++batches % 48 === 0) globalThis.gc?.();
        await setImmediate();
        if (stopped) break;
      }
      return { type: 'done' };
    case 'end':
      snapshot?.close();
      snapshot = undefined;
      collector.refresh();
      return { type: 'done' };
  }
}

process.on('message', (request: Request) => {
  if (request.type === 'stop') stopped = true;
  else
    answer(request).then(send, ({ message, code = '', cause }) =>
      send({ type: 'failed', message: cause?.message ?? message, code }),
    );
});
