import type { FileFormat, TargetOptions } from '../target-options.js';

/** The options of `toMail`. `subject`, `text` and `attach` may have the placeholders of `toFile`. */
export interface MailOptions extends TargetOptions, FileFormat {
  /** One address or several. */
  to: string | readonly string[] | undefined;
  cc?: string | readonly string[] | undefined;
  bcc?: string | readonly string[] | undefined;
  /** Else the `from` of the config's mail, else its user if that is an address. */
  from?: string | undefined;
  replyTo?: string | undefined;
  /** `{title}: {summary}` unless given. `{rows}` is the number of rows. */
  subject?: string | undefined;
  /** Plain text to stand above the summary. */
  text?: string | undefined;
  /** The attachment's name, whose extension gives its format; `{report}-{date}.csv` unless given. False attaches nothing. */
  attach?: string | false | undefined;
  /** How many rows of each section the body shows; 10 unless given. */
  previewRows?: number | undefined;
  /** The largest attachment; 10,000,000 bytes unless given. A larger one fails the delivery. */
  maxBytes?: number | undefined;
}

export function addressesOf(given: string | readonly string[] | undefined): string[] {
  return [given ?? []].flat().filter(Boolean).map(String);
}

export function attachmentPatternOf({ attach, format = 'csv', changesOnly }: MailOptions): string | undefined {
  if (attach === false) return undefined;
  if (typeof attach === 'string') return attach;
  return `{report}${changesOnly ? '-changes' : ''}-{date}.${format === 'table' ? 'txt' : format}`;
}
