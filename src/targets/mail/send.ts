import { escapeControls } from '../../formats/escape.js';
import { mediaTypeOf } from '../../formats/index.js';
import { countOf } from '../../values/count.js';
import { ReadviewError } from '../../values/errors.js';
import { encodeInMemory, usualMaxBytes } from '../in-memory.js';
import { fileValuesOf, fill, inFileName, valuesOf } from '../placeholders.js';
import type { Delivery, Failure, RunContext } from '../target.js';
import { badTarget, fileFormatOf } from '../target-options.js';
import { deliveryBody, failureBody, summaryOf } from './body.js';
import { addressesOf, attachmentPatternOf, type MailOptions } from './options.js';
import { mailSettingsOf, sendMail } from './server.js';

/** A mail program would decode `=?…?=` in a subject that it was sent as plain text. */
const inSubject = (text: string): string => escapeControls(text).replaceAll('=?', '= ?');

/** nodemailer takes whatever else stands beside an address for a person's name, and so drops it without a word. */
function isAddressList(list: string): boolean {
  const parts = list
    .replace(/"[^"]*"/g, 'name')
    .split(/[,;]/)
    .filter((part) => part.trim() !== '');
  return parts.length > 0 && !/\p{Cc}/u.test(list) && parts.every((part) => /^[^@]*[^@\s<]@[^@\s>]+>?\s*$/.test(part));
}

/** All of a mail that its rows have no part in. It throws if the settings cannot work. */
export function envelopeOf(options: MailOptions, run: RunContext, more: Record<string, string>) {
  mailSettingsOf(run);
  const [to, cc, bcc] = [addressesOf(options.to), addressesOf(options.cc), addressesOf(options.bcc)];
  const bad = [...to, ...cc, ...bcc].find((list) => !isAddressList(list));
  if (bad !== undefined)
    throw badTarget(
      `${JSON.stringify(bad)} is not a mail address.`,
      'Write it as office@example.org, with commas between several.',
    );
  if (to.length + cc.length + bcc.length === 0) {
    throw badTarget('toMail has no recipients.', 'If they come from an environment variable, set that.');
  }
  const values = valuesOf(run, more);
  const { from, replyTo, subject = '{title}: {summary}', text } = options;
  const headers = { to, cc, bcc, from, replyTo, subject: fill(subject, values, inSubject) };
  const pattern = attachmentPatternOf(options);
  const filename = pattern && fill(pattern, fileValuesOf(run), inFileName);
  return { headers, filename, intro: text && fill(text, values, escapeControls) };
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

export async function mailRows(options: MailOptions, delivery: Delivery): Promise<void> {
  const more = { rows: String(delivery.rowCount), summary: summaryOf(delivery) };
  const { headers, filename, intro } = envelopeOf(options, delivery, more);
  const attachments = filename ? [await attachmentOf(options, delivery, filename)] : [];
  const body = await deliveryBody(delivery, intro, options.previewRows ?? 10, filename);
  await sendMail(delivery, delivery.id, { ...headers, ...body, attachments });
}

export async function mailFailure(options: MailOptions, failure: Failure): Promise<void> {
  const { headers, intro } = envelopeOf(options, failure, { rows: '0', summary: 'failed' });
  await sendMail(failure, failure.id, { ...headers, ...failureBody(failure, intro) });
}
