import { escapeControls } from '../../formats/escape.js';
import { mediaTypeOf } from '../../formats/index.js';
import { countOf } from '../../values/count.js';
import { ReadviewError } from '../../values/errors.js';
import { encodeInMemory, usualMaxBytes } from '../in-memory.js';
import type { InnerDelivery } from '../inner.js';
import { fileValuesOf, fill, inFileName, noValue, valuesOf } from '../placeholders.js';
import type { Delivery, Failure, RunContext } from '../target.js';
import { badTarget, fileFormatOf } from '../target-options.js';
import { checkedAddresses } from './addresses.js';
import { countedForPeople, deliveryBody, failureBody, summaryOf } from './body.js';
import { addressesOf, attachmentPatternOf, type MailOptions } from './options.js';
import { mailSettingsOf, sendMail } from './server.js';

/** A mail program would decode `=?…?=` in a subject that it was sent as plain text. */
const inSubject = (text: string): string => escapeControls(text).replaceAll('=?', '= ?');

function addressesIn(options: MailOptions, run: RunContext) {
  const { part } = run;
  const taken = valuesOf({ ...run, part: undefined });
  const missing = Object.keys(part?.values ?? {}).filter((name) => part?.values[name] === null && !taken.has(name));
  const fillIn = part && { values: valuesOf(run), missing, asText: inSubject };
  const [to = [], cc = [], bcc = []] = [options.to, options.cc, options.bcc].map((list) =>
    checkedAddresses(list, fillIn),
  );
  if (to.length + cc.length + bcc.length === 0) {
    throw badTarget('toMail has no recipients.', 'If they come from an environment variable, set that.');
  }
  const [from, replyTo] = [options.from, options.replyTo].map((one) =>
    fillIn && one?.includes('{') ? checkedAddresses(one, fillIn)[0] : one,
  );
  return { to, cc, bcc, from, replyTo };
}

/** The bare addresses, as the server is given them. */
export async function recipientsOf(options: MailOptions, run: RunContext): Promise<string[]> {
  const { to, cc, bcc } = addressesIn(options, run);
  const { default: MailComposer } = await import('nodemailer/lib/mail-composer');
  const all = new MailComposer({ to, cc, bcc }).compile().getEnvelope().to;
  return [...new Map(all.map((address) => [address.toLowerCase(), address])).values()];
}

/** Someone who gets several parts must be able to tell them apart. */
function usualSubject({ to }: MailOptions, { part, title }: RunContext): string {
  const told = !part || title.includes(part.value ?? noValue) || addressesOf(to).join().includes(`{${part.column}}`);
  return told ? '{title}: {summary}' : `{title}, {${part.column}}: {summary}`;
}

/** All of a mail that its rows have no part in. It throws if the settings cannot work. */
function envelopeOf(options: MailOptions, run: RunContext, more: Record<string, string>) {
  mailSettingsOf(run);
  const values = valuesOf(run, more);
  const { subject = usualSubject(options, run), text } = options;
  const headers = { ...addressesIn(options, run), subject: fill(subject, values, inSubject) };
  const pattern = attachmentPatternOf(options);
  const filename = pattern && fill(pattern, fileValuesOf(run), inFileName);
  return { headers, filename, intro: text && fill(text, values, escapeControls) };
}

export async function describeMail(
  options: MailOptions,
  run: RunContext & Pick<InnerDelivery, 'recipients'>,
): Promise<string> {
  const { filename } = envelopeOf(options, run, { rows: '', summary: '' });
  const recipients = run.recipients ?? (await recipientsOf(options, run));
  return `mail ${recipients.join(', ')}${filename ? `, with ${filename}` : ''}`;
}

async function attachmentOf(options: MailOptions, delivery: Delivery, filename: string) {
  const { maxBytes = usualMaxBytes } = options;
  const [format, compressed] = [fileFormatOf(attachmentPatternOf(options) ?? '', options), /\.gz$/i.test(filename)];
  const content = await encodeInMemory(delivery, { ...format, compressed }, maxBytes);
  if (!content) {
    const problem = `${filename}, with ${countOf(delivery.rowCount, 'row')}, is larger than the mail's limit of ${countOf(maxBytes, 'byte')}.`;
    const fix =
      'Attach a .csv.gz or an .xlsx, send only the changes, raise maxBytes, or set attach: false and use toFile.';
    throw new ReadviewError('MAIL_TOO_LARGE', problem, { fix });
  }
  // Any other encoding would turn the line ends of a text file into CRLF.
  const contentType = compressed ? 'application/gzip' : mediaTypeOf(format.format);
  return { filename, content, contentType, contentTransferEncoding: 'base64' as const };
}

export async function mailRows(options: MailOptions, given: InnerDelivery): Promise<void> {
  const delivery = await countedForPeople(given);
  const more = { rows: String(delivery.rowCount), summary: summaryOf(delivery) };
  const { headers, filename, intro } = envelopeOf(options, delivery, more);
  const attachments = filename ? [await attachmentOf(options, delivery, filename)] : [];
  const body = await deliveryBody(delivery, intro, options.previewRows ?? 10, filename);
  await sendMail(delivery, delivery.id, { ...headers, ...body, attachments }, delivery.recipients);
}

export async function mailFailure(options: MailOptions, failure: Failure): Promise<void> {
  const { headers, intro } = envelopeOf(options, failure, { rows: '0', summary: 'failed' });
  await sendMail(failure, failure.id, { ...headers, ...failureBody(failure, intro) });
}
