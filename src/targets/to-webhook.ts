import { checkArguments, takes } from '../values/arguments.js';
import { ReadviewError } from '../values/errors.js';
import { boolean, number, object, optional, options, own, text } from '../values/shapes.js';
import type { Delivery, RunContext, Target } from './target.js';
import { badTarget, checkCount, type TargetOptions, targetFields } from './target-options.js';

/** The options of `toWebhook`. */
export interface WebhookOptions extends TargetOptions {
  /** Signs each request as Standard Webhooks does. */
  secret?: string | undefined;
  /** Further headers, such as `Authorization`. */
  headers?: Readonly<Record<string, string>> | undefined;
  /** Sends the rows with the summary. It is on for `changesOnly`, and else off, unless given. */
  rows?: boolean | undefined;
  /** The most that the rows may come to as JSON; 10,000,000 bytes unless given. More fail the delivery. */
  maxBytes?: number | undefined;
  /** The seconds to wait for an answer; 30 unless given. */
  timeout?: number | undefined;
}

const signature = {
  toWebhook: {
    ...takes(
      optional(text),
      options<WebhookOptions>({
        ...targetFields,
        secret: text,
        headers: object,
        rows: boolean,
        maxBytes: own,
        timeout: number,
      }),
    ),
    code: 'BAD_TARGET',
  },
};
const fromEnvironment = 'If it comes from an environment variable, set that.';

/** Only a run needs the environment variables that these come from; `report list` does not. */
function settle(url: URL | undefined, options: WebhookOptions): { url: URL; headers: Headers } {
  if (!url) throw badTarget('toWebhook has no http or https URL.', fromEnvironment);
  if ('secret' in options && !options.secret) throw badTarget(`The secret for ${url.host} is empty.`, fromEnvironment);
  const headers = new Headers();
  for (const [name, value] of Object.entries(options.headers ?? {})) {
    try {
      headers.set(name, value.trim());
    } catch {
      throw badTarget(`The header ${name} for ${url.host} cannot be sent.`, 'Give it one line of Latin text.');
    }
  }
  return { url, headers };
}

function summaryOf(type: string, id: string, { runId, report, title, params, due }: RunContext): object {
  return { type, id, runId, report, title, params, due };
}

/** The rows are spliced in as text, so that no digit passes through a number. */
async function withRows(summary: string, delivery: Delivery, limit: number | undefined): Promise<Buffer> {
  const { encodeInMemory, usualMaxBytes } = await import('./in-memory.js');
  const maxBytes = limit ?? usualMaxBytes;
  const rows = await encodeInMemory(delivery, { format: 'json' }, maxBytes);
  if (rows) return Buffer.concat([Buffer.from(`${summary.slice(0, -1)},"rows":`), rows, Buffer.from('}')]);
  throw new ReadviewError(
    'WEBHOOK_TOO_LARGE',
    `The ${delivery.rowCount} rows are more than the webhook's limit of ${maxBytes} bytes.`,
    {
      fix: 'Raise maxBytes, or set rows: false and deliver them with toFile or toTable.',
    },
  );
}

/** Posts a summary of the run as JSON, and the rows if asked. In `onFailure` it posts the reason why a run failed. */
export function toWebhook(address: string | undefined, options: WebhookOptions = {}): Target {
  checkArguments(signature, 'toWebhook', arguments);
  checkCount(options.maxBytes, 1, "toWebhook's maxBytes");
  const { changesOnly, skipEmpty, secret, rows = changesOnly, timeout = 30 } = options;
  if (!(timeout > 0 && timeout <= 300))
    throw badTarget(`toWebhook's timeout is ${timeout}.`, 'Give seconds, up to 300.');
  const url = address && /^https?:\/\//i.test(address) && URL.canParse(address) ? new URL(address) : undefined;
  const name = `webhook ${url?.host ?? 'with no URL'}`;
  const send = async (id: string, body: Buffer, signal: AbortSignal): Promise<number> =>
    (await import('./post.js')).post({ ...settle(url, options), id, body, secret, timeout, signal });
  return {
    name,
    // A token in the login or the query can be changed without losing the baseline.
    id: options.id ?? (url && `webhook ${url.host}${url.pathname}`),
    section: options.section,
    changesOnly,
    skipEmpty,
    describe: () => settle(url, options) && `${name}${secret ? ', signed' : ''}`,
    async deliver(delivery) {
      const { id, rowCount, changes, signal } = delivery;
      const type = changes ? 'report.changes' : 'report.rows';
      const summary = JSON.stringify({ ...summaryOf(type, id, delivery), rowCount, changes });
      const body = rows ? await withRows(summary, delivery, options.maxBytes) : Buffer.from(summary);
      return `answered ${await send(id, body, signal)}`;
    },
    async notify(failure) {
      const { id, attempts, error, signal } = failure;
      await send(
        id,
        Buffer.from(JSON.stringify({ ...summaryOf('report.failed', id, failure), attempts, error })),
        signal,
      );
    },
  };
}
