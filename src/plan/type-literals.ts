// What the text of a type with an order of its own looks like. A constant that looks otherwise, such as the 'none' of
// coalesce(took, 'none'), is plain text, and the server is never asked to read it as that type.
import { isIPv4, isIPv6 } from 'node:net';

const hasDigit = (text: string): boolean => /\d/.test(text);
const isAddress = (text: string): boolean => /^[\da-f.:/]+$/i.test(text) && /[\d:]/.test(text);

const spellings: Readonly<Record<string, (text: string) => boolean>> = {
  uuid: (text) => /^[\da-f]{8}(-?[\da-f]{4}){3}-?[\da-f]{12}$/i.test(text),
  interval: (text) => hasDigit(text) || /^-?infinity$/.test(text),
  money: hasDigit,
  inet: isAddress,
  cidr: isAddress,
  inet4: isIPv4,
  inet6: (text) => isIPv6(text),
  macaddr: (text) => /^[\da-f.:-]{12,}$/i.test(text),
  macaddr8: (text) => /^[\da-f.:-]{12,}$/i.test(text),
  '"bit"': (text) => /^[01]*$/.test(text),
  'bit varying': (text) => /^[01]*$/.test(text),
  pg_lsn: (text) => /^[\da-f]+\/[\da-f]+$/i.test(text),
};

/** Arrays, ranges and rows are in brackets. The text of an extension's type is not known, and fails this too. */
const isBracketed = (text: string): boolean => /^([[({].*[\])}]|empty)$/s.test(text);

export const looksLike = (type: string, text: string): boolean =>
  ((Object.hasOwn(spellings, type) && spellings[type]) || isBracketed)(text);
