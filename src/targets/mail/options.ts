import type { FileFormat, TargetOptions } from '../target-options.js';

/** The options of `toMail`. `subject`, `text` and `attach` may have the placeholders of `toFile`. */
export interface MailOptions extends TargetOptions, FileFormat {
  /** An address, several with commas, or a list. With `splitBy` it may be a column, as in `{tutorEmail}`. */
  to: string | readonly string[] | undefined;
  /** Who gets a copy, given like `to`. */
  cc?: string | readonly string[] | undefined;
  /** Who gets a hidden copy, given like `to`. */
  bcc?: string | readonly string[] | undefined;
  /** Else the `from` of the config's mail, else its user if that is an address, else `readview@` this machine. */
  from?: string | undefined;
  /** Where answers go, if not to the sender. */
  replyTo?: string | undefined;
  /**
   * `{title}: {summary}` unless given. `{rows}` is the number of rows, and `{summary}` is `12 rows` or
   * `3 added, 0 removed, 1 changed`.
   */
  subject?: string | undefined;
  /** Plain text to stand above the summary. */
  text?: string | undefined;
  /**
   * The attachment's name, whose extension gives its format. Unless given it is `{report}-{date}.csv`, with `-changes`
   * for `changesOnly`, and `.xlsx` for several sections. False attaches nothing.
   */
  attach?: string | false | undefined;
  /** How many rows of each section the body shows; 10 unless given. With 0 it has no totals either. */
  previewRows?: number | undefined;
  /**
   * The largest attachment; 10,000,000 bytes unless given. A larger one fails the delivery. Encoding makes the mail a
   * third larger.
   */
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
