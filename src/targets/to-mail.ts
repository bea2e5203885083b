import { checkArguments, takes } from '../values/arguments.js';
import { fields, oneOrMany, optional, own, shape, text } from '../values/shapes.js';
import type { InnerTarget } from './inner.js';
import { addressesOf, attachmentPatternOf, type MailOptions } from './mail/options.js';
import type { RunContext, Target } from './target.js';
import { badTarget, checkCount, choicesOf, fileFormatOf, formatFields, targetFields } from './target-options.js';

const addresses = oneOrMany(optional(text));
const signature = {
  toMail: {
    ...takes(
      fields<MailOptions>({
        ...targetFields,
        ...formatFields,
        to: addresses,
        cc: addresses,
        bcc: addresses,
        from: text,
        replyTo: text,
        subject: text,
        text,
        attach: shape('a name or false', (value) => typeof value === 'string' || typeof value === 'boolean'),
        previewRows: own,
        maxBytes: own,
      }),
    ),
    code: 'BAD_TARGET',
  },
};

/**
 * Mails a summary and the first rows, with all of them attached, through the config's mail server. In `onFailure` it
 * mails the reason why a run failed.
 * @example
 * ```ts
 * export default report({
 *   rows: Pupil,
 *   deliver: [toMail({ to: 'office@example.org', changesOnly: true, skipEmpty: true })],
 * });
 * ```
 */
export function toMail(options: MailOptions): Target {
  if (typeof options === 'string')
    throw badTarget('toMail takes an object.', "Write toMail({ to: 'office@example.org' }).");
  checkArguments(signature, 'toMail', arguments);
  checkCount(options.previewRows, 0, "toMail's previewRows");
  checkCount(options.maxBytes, 1, "toMail's maxBytes");
  fileFormatOf(attachmentPatternOf(options) ?? '', options);
  const { to, cc, bcc, from, replyTo, subject, text: intro } = options;
  const load = () => import('./mail/send.js');
  // No CSV can hold several sections.
  const optionsFor = ({ sectionNames = [] }: RunContext): MailOptions =>
    sectionNames.length > 1 && options.section === undefined && typeof options.attach !== 'string'
      ? { ...options, format: options.format ?? 'xlsx' }
      : options;
  const target: InnerTarget = {
    name: `mail ${[to, cc, bcc].flatMap(addressesOf).join(', ')}`,
    ...choicesOf(options, 'toMail'),
    patterns: [to, cc, bcc, from, replyTo, subject, intro, attachmentPatternOf(options)].flatMap(addressesOf),
    sendsMessages: true,
    recipients: async (run) => (await load()).recipientsOf(options, run),
    describe: async (run) => (await load()).describeMail(optionsFor(run), run),
    deliver: async (delivery) => (await load()).mailRows(optionsFor(delivery), delivery),
    notify: async (failure) => (await load()).mailFailure(options, failure),
  };
  return target;
}
