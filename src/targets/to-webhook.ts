import { checkArguments, takes } from '../values/arguments.js';
import { ReadviewError } from '../values/errors.js';
import { boolean, number, object, optional, options, own, text } from '../values/shapes.js';
import { badAddress, type InnerTarget } from './inner.js';
import { fill, placeholder, valuesOf } from './placeholders.js';
import type { Delivery, RunContext, Target } from './target.js';
import { badTarget, checkCount, choicesOf, type TargetOptions, targetFields } from './target-options.js';

/** The options of `toWebhook`. */
export interface WebhookOptions extends TargetOptions {
  /**
   * Posts a message for people to read in that service, in the place of the JSON for programs. It has at most 10
   * columns and 12 sections.
   */
  style?: 'slack' | 'teams' | undefined;
  /** With `style`: the most rows that the message shows of each section; 10 unless given, and at most 200. */
  previewRows?: number | undefined;
  /**
   * Signs each request as Standard Webhooks does. An undefined or empty one is an error, so an unset variable never
   * sends unsigned.
   */
  secret?: string | undefined;
  /** Further headers, such as `Authorization`. */
  headers?: Readonly<Record<string, string>> | undefined;
  /** Sends the rows with the summary. It is on for `changesOnly` and for a `style`, and else off, unless given. */
  rows?: boolean | undefined;
  /** The most that the rows may come to as JSON; 10,000,000 bytes unless given. More fail the delivery. */
  maxBytes?: number | undefined;
  /** The seconds to wait for an answer; 30 unless given, and at most 300. */
  timeout?: number | undefined;
}

const signature = {
  toWebhook: {
    ...takes(
      optional(text),
      options<WebhookOptions>({
        ...targetFields,
        style: own,
        previewRows: own,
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

function summaryOf(type: string, id: string, { runId, report, title, params, due, part }: RunContext): object {
  return { type, id, runId, report, title, params, due, part: part && { column: part.column, value: part.value } };
}

/** A part's values are pieces of the path or the query, and can lead to no other host or folder. */
function urlOfPart(address: string, run: RunContext): URL {
  const [, origin = '', rest = ''] = /^(\w+:\/\/[^/\\?#]*)(.*)$/s.exec(address) ?? [];
  const values = valuesOf(run);
  if (origin.includes('{'))
    throw badTarget("A webhook's host cannot have a placeholder.", 'Put it in the path or the query.');
  const filled = rest.replace(placeholder, (whole, name: string) => {
    const value = fill(whole, values);
    if (run.part?.values[name] !== null && !/^\.{0,2}$/.test(value)) return encodeURIComponent(value);
    throw badAddress(
      `It has no URL: ${name} is empty, or only dots.`,
      'Fill it in, or leave these rows out of the report.',
    );
  });
  return new URL(origin + filled);
}

function checkStyle({ style, previewRows, maxBytes }: WebhookOptions): void {
  checkCount(previewRows, 0, "toWebhook's previewRows");
  if (style === undefined) {
    if (previewRows !== undefined)
      throw badTarget('toWebhook has previewRows, but no style.', 'Add style, or use rows.');
  } else if (style !== 'slack' && style !== 'teams') {
    throw badTarget(`toWebhook has no style called ${String(style)}.`, "Give 'slack' or 'teams'.");
  } else if (maxBytes !== undefined) {
    throw badTarget("toWebhook's maxBytes is not for a style, whose service sets the limit.", 'Use previewRows.');
  }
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

/**
 * Posts a summary of the run as JSON, and the rows if asked, or a message for Slack or Teams. In `onFailure` it posts
 * the reason why a run failed. A login in the URL is sent as basic authentication. Logs show only its host.
 * @example
 * ```ts
 * export default report({
 *   rows: Pupil,
 *   deliver: [toWebhook(process.env.HOOK_URL, { secret: process.env.HOOK_SECRET })],
 *   onFailure: [toWebhook(process.env.SLACK_URL, { style: 'slack' })],
 * });
 * ```
 */
export function toWebhook(address: string | undefined, options: WebhookOptions = {}): Target {
  checkArguments(signature, 'toWebhook', arguments);
  checkCount(options.maxBytes, 1, "toWebhook's maxBytes");
  checkStyle(options);
  const { changesOnly, secret, style, rows = changesOnly || !!style, previewRows = 10, timeout = 30 } = options;
  if (!(timeout > 0 && timeout <= 300))
    throw badTarget(`toWebhook's timeout is ${timeout}.`, 'Give seconds, up to 300.');
  const url = address && /^https?:\/\//i.test(address) && URL.canParse(address) ? new URL(address) : undefined;
  const name = `webhook ${url?.host ?? 'with no URL'}`;
  const urlIn = (run?: RunContext): URL | undefined => (url && run?.part ? urlOfPart(address ?? '', run) : url);
  const send = async (id: string, body: Buffer, run: RunContext): Promise<number> =>
    (await import('./post.js')).post({ ...settle(urlIn(run), options), id, body, secret, timeout, signal: run.signal });
  const target: InnerTarget = {
    name,
    ...choicesOf(options, 'toWebhook'),
    // A token in the login or the query can be changed without losing the baseline.
    id: options.id ?? (url && `webhook ${url.host}${url.pathname}`),
    patterns: url && (address?.match(placeholder) ?? []),
    sendsMessages: true,
    checkAddress: (run) => void urlIn(run),
    describe: (run) => settle(urlIn(run), options) && `${name}${secret ? ', signed' : ''}`,
    async deliver(delivery) {
      const { id, rowCount, changes } = delivery;
      if (style) {
        const message = await (await import('./chat/index.js')).chatDelivery(
          style,
          delivery,
          rows ? Math.min(previewRows, 200) : 0,
        );
        return `answered ${await send(id, message, delivery)}`;
      }
      const type = changes ? 'report.changes' : 'report.rows';
      const summary = JSON.stringify({ ...summaryOf(type, id, delivery), rowCount, changes });
      const body = rows ? await withRows(summary, delivery, options.maxBytes) : Buffer.from(summary);
      return `answered ${await send(id, body, delivery)}`;
    },
    async notify(failure) {
      const { id, attempts, error } = failure;
      if (style) return void (await send(id, (await import('./chat/index.js')).chatFailure(style, failure), failure));
      await send(
        id,
        Buffer.from(JSON.stringify({ ...summaryOf('report.failed', id, failure), attempts, error })),
        failure,
      );
    },
  };
  return target;
}
