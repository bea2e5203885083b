import { type ChildProcess, fork } from 'node:child_process';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { packageFolder } from '../../system/package-folder.js';
import type { Progress, Reply, Request } from './messages.js';

const idleMilliseconds = 5000;
const idle: ReadingProcess[] = [];

/** The program and its arguments. Where readview runs from its TypeScript source, jiti runs the child too. */
function command(): [string, ...string[]] {
  if (!import.meta.url.endsWith('.ts')) return [join(packageFolder, 'dist/source/sqlite/child.js')];
  const jiti = dirname(createRequire(import.meta.url).resolve('jiti/package.json'));
  return [join(jiti, 'lib/jiti-cli.mjs'), join(packageFolder, 'src/source/sqlite/child.ts')];
}

interface Pending {
  resolve(reply: Reply & { type: 'done' }): void;
  reject(error: Error): void;
  progress: ((progress: Progress) => void) | undefined;
}

/** A process that reads one snapshot at a time. Starting one is slow, so it waits a while for the next. */
export class ReadingProcess {
  readonly #child: ChildProcess;
  readonly #exited: Promise<void>;
  #pending: Pending | undefined;
  #death: Error | undefined;
  #retirement: NodeJS.Timeout | undefined;

  static take(): ReadingProcess {
    const reader = idle.pop() ?? new ReadingProcess();
    clearTimeout(reader.#retirement);
    reader.#keepAlive('ref');
    return reader;
  }

  private constructor() {
    const [program, ...args] = command();
    this.#child = fork(program, [...args, String(process.pid)], {
      execArgv: ['--expose-gc', '--max-semi-space-size=2'],
      serialization: 'advanced',
      stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
    });
    this.#child.on('message', (reply: Reply) => this.#hear(reply));
    this.#exited = new Promise((resolve) => {
      const died = (how: string): void => {
        this.#retire(`the process that read it ${how}`);
        this.#pending?.reject(this.#death as Error);
        resolve();
      };
      this.#child.on('exit', (status, signal) => died(`ended with ${signal ?? `status ${status}`}`));
      this.#child.on('error', ({ message }) => died(`failed: ${message}`));
    });
  }

  #retire(why: string): void {
    this.#death ??= Object.assign(new Error(why), { code: 'SNAPSHOT_LOST' });
    if (idle.includes(this)) idle.splice(idle.indexOf(this), 1);
  }

  #keepAlive(method: 'ref' | 'unref'): void {
    this.#child[method]();
    this.#child.channel?.[method]();
  }

  #hear(reply: Reply): void {
    const pending = this.#pending;
    if (reply.type === 'done' || reply.type === 'failed') this.#pending = undefined;
    if (reply.type === 'done') pending?.resolve(reply);
    else if (reply.type !== 'failed') pending?.progress?.(reply);
    else pending?.reject(Object.assign(new Error(reply.message), { code: reply.code }));
  }

  /** A request that cannot be sent is answered by the process's exit. */
  #send(request: Request): void {
    this.#child.send?.(request, () => {});
  }

  /** One at a time. */
  ask(request: Request, progress?: Pending['progress']): Promise<Reply & { type: 'done' }> {
    return new Promise((resolve, reject) => {
      if (this.#death) return reject(this.#death);
      this.#pending = { resolve, reject, progress };
      this.#send(request);
    });
  }

  /** Asks the running query to end at its next batch of rows, which may never come. */
  stop(): void {
    this.#send({ type: 'stop' });
  }

  kill(): Promise<void> {
    this.#retire('an earlier query could be stopped only by ending it');
    this.#child.kill('SIGKILL');
    return this.#exited;
  }

  /** Ends the snapshot, and gives the process back. */
  async release(): Promise<void> {
    try {
      await this.ask({ type: 'end' });
    } catch {
      return this.kill();
    }
    this.#keepAlive('unref');
    this.#retirement = setTimeout(() => this.kill(), idleMilliseconds).unref();
    idle.push(this);
  }
}
