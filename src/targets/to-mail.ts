import { checkArguments, takes } from '../values/arguments.js';
import { fields, oneOrMany, optional, own, shape, text } from '../values/shapes.js';
import { addressesOf, attachmentPatternOf, type MailOptions } from './mail/options.js';
import type { Target } from './target.js';
import { badTarget, checkCount, fileFormatOf, formatFields, targetFields } from './target-options.js';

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
 */
export function toMail(options: MailOptions): Target {
  if (typeof options === 'string')
    throw badTarget('toMail takes an object.', "Write toMail({ to: 'office@example.org' }).");
  checkArguments(signature, 'toMail', arguments);
  checkCount(options.previewRows, 0, "toMail's previewRows");
  checkCount(options.maxBytes, 1, "toMail's maxBytes");
  fileFormatOf(attachmentPatternOf(options) ?? '', options);
  const { to, cc, bcc, id, section, changesOnly, skipEmpty } = options;
  const name = `mail ${[to, cc, bcc].flatMap(addressesOf).join(', ')}`;
  const load = () => import('./mail/send.js');
  return {
    name,
    id,
    section,
    changesOnly,
    skipEmpty,
    async describe(run) {
      const { filename } = (await load()).envelopeOf(options, run, { rows: '', summary: '' });
      return filename ? `${name}, with ${filename}` : name;
    },
    deliver: async (delivery) => (await load()).mailRows(options, delivery),
    notify: async (failure) => (await load()).mailFailure(options, failure),
  };
}
