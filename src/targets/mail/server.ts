import { hostname } from 'node:os';
import type { SendMailOptions } from 'nodemailer';
import { redact } from '../../source/server/url.js';
import { ReadviewError } from '../../values/errors.js';
import { type FaultScope, withScope } from '../inner.js';
import type { RunContext } from '../target.js';
import { badTarget } from '../target-options.js';
import { guarded } from './url.js';

/** The parts of nodemailer's errors that say whether a fault may pass. */
interface MailError extends Error {
  code?: string;
  responseCode?: number;
  /** Set with `responseCode`: whether the server would refuse the same mail again. */
  permanent?: boolean;
  recipient?: string;
  /** Where every recipient was refused. */
  rejectedErrors?: MailError[];
}

type Sender = SendMailOptions['from'];
type Settings = Readonly<Record<string, unknown>>;

const example =
  'Set MAIL_URL in .env, or mail in the config, to smtp://user@mail.example.org:587, with any password after the user and a colon. Port 465 takes smtps://.';

/** The config's mail server. Its URL is never shown, since it holds a password. */
export function mailSettingsOf({ mail }: RunContext): Settings {
  if (!mail) throw badTarget('There is no mail server to send it through.', example);
  if (typeof mail !== 'string') return guarded(mail);
  if (!/^smtps?:\/\//i.test(mail) || !URL.canParse(mail) || !new URL(mail).hostname) {
    throw badTarget(
      "The mail server's address is not an smtp:// URL.",
      `${example} In a password, write # as %23 and / as %2F.`,
    );
  }
  return guarded({ url: mail });
}

/** The sender of mail that names none: the server's `from`, else a login that is an address, else this machine. */
function senderOf({ from, auth }: { from?: Sender; auth?: { user?: string } }): NonNullable<Sender> {
  if (from) return from;
  return auth?.user?.includes('@') ? auth.user : `readview@${hostname()}`;
}

/** An SMTP 4xx, a session that got out of step, or sendmail's EX_TEMPFAIL. */
const isDeferral = ({ permanent, message }: MailError): boolean =>
  permanent === false || message === 'Sendmail exited with code 75';

function refusalsOf(errors: readonly MailError[]): NonNullable<FaultScope['refused']> {
  return errors.map((error) => ({
    address: error.recipient ?? '',
    transient: isDeferral(error),
    reason: `The mail was not sent to ${error.recipient} (${error.message}).`,
  }));
}

/** `handedOver` says that the server was given the whole message. */
function mailFailure(error: MailError, handedOver: boolean): ReadviewError {
  const { code = '', responseCode, message, rejectedErrors } = error;
  const untrusted = /certificate|wrong version number|altnames/i.test(message);
  const unreachable =
    responseCode === undefined && !untrusted && /^E(CONNECTION|SOCKET|TIMEDOUT|DNS|TLS|PROXY)$/.test(code);
  const fixes: Readonly<Record<string, string>> = {
    EAUTH: "Check the user and the password in MAIL_URL or the config's mail.",
    EENVELOPE: "Check the recipients and toMail's from.",
    EMESSAGE: 'If the mail is too large, end the attachment in .gz, or use toFile.',
  };
  const fix = fixes[code] ?? `Check the host, the port and the TLS settings in MAIL_URL or the config's mail.`;
  const transient = unreachable || isDeferral(error);
  if (unreachable && handedOver) {
    const problem = `The mail may have been sent: the connection was lost before the server confirmed it (${message.trim()}).`;
    const check = "See the server's log. If this run sends it again, it has the same Message-ID.";
    return new ReadviewError('MAIL_FAILED', redact(problem), { fix: check, transient });
  }
  const to = rejectedErrors?.length ? ` to ${rejectedErrors.map(({ recipient }) => recipient).join(', ')}` : '';
  const failure = new ReadviewError('MAIL_FAILED', redact(`The mail was not sent${to}: ${message.trim()}`), {
    fix,
    transient,
  });
  const general = unreachable || untrusted || code === 'EAUTH';
  return withScope(failure, rejectedErrors?.length ? { refused: refusalsOf(rejectedErrors) } : { general });
}

/** nodemailer calls a mail sent if any one recipient was taken. */
function partlyRefused(errors: readonly MailError[]): ReadviewError {
  const refusals = errors.map(({ recipient, message }) => `${recipient} (${message})`).join(', ');
  const failure = new ReadviewError('MAIL_FAILED', `The mail went to some of its recipients, but not to ${refusals}.`, {
    fix: 'Mend or remove those addresses.',
    transient: errors.some(isDeferral),
  });
  return withScope(failure, { refused: refusalsOf(errors) });
}

/**
 * Sends one message, which has the same Message-ID each time that it is sent under this `id`. With
 * `only`, just those of its recipients get it, and its headers stay as they are.
 */
export async function sendMail(
  run: RunContext,
  id: string,
  message: SendMailOptions,
  only?: readonly string[],
): Promise<void> {
  const settings = mailSettingsOf(run);
  const { createTransport } = await import('nodemailer');
  const transport = createTransport({ connectionTimeout: 30_000, socketTimeout: 300_000, ...settings });
  let handedOver = false;
  transport.use('stream', ({ message: composed }, next) => {
    if (only) composed.setEnvelope({ ...composed.getEnvelope(), to: [...only] });
    composed.processFunc((stream) =>
      stream.once('end', () => {
        handedOver = true;
      }),
    );
    next();
  });
  try {
    const sent = await transport
      .sendMail({
        ...message,
        from: message.from ?? senderOf(transport.options),
        messageId: `<${id}@readview>`,
        // Out-of-office replies are not sent to mail that says so.
        headers: { 'Auto-Submitted': 'auto-generated', 'X-Readview-Run': run.runId },
        disableFileAccess: true,
        disableUrlAccess: true,
        signal: run.signal,
      })
      .catch((error: MailError) => {
        run.signal.throwIfAborted();
        throw mailFailure(error, handedOver);
      });
    if (sent.rejectedErrors?.length) throw partlyRefused(sent.rejectedErrors);
  } finally {
    transport.close();
  }
}
