import { badAddress } from '../inner.js';
import { fill, placeholder, type Values } from '../placeholders.js';
import { badTarget } from '../target-options.js';
import { addressesOf } from './options.js';

/** As nodemailer takes it. */
export type Address = string | { name: string; address: string };

const entriesOf = (list: string): string[] =>
  list.match(/("[^"]*"|[^,;])+/g)?.filter((entry) => entry.trim() !== '') ?? [];

/** nodemailer takes whatever else stands beside an address for a person's name, and so drops it without a word. */
function isAddressList(list: string): boolean {
  const entries = entriesOf(list).map((entry) => entry.replace(/"[^"]*"/g, 'name'));
  return (
    entries.length > 0 && !/\p{Cc}/u.test(list) && entries.every((entry) => /^[^@]*[^@\s<]@[^@\s>]+>?\s*$/.test(entry))
  );
}

/** One bare address, with nothing that could make it a list, a group, a route or a comment. */
const oneAddress = /^[^\s\p{C}@,;:<>()[\]\\"]+@[\p{L}\p{M}\p{N}_-]+(\.[\p{L}\p{M}\p{N}_-]+)*$/u;

/** A value is a name or a piece of one address, and never more. `missing` are the placeholders that stand for a null. */
function filled(entry: string, values: Values, missing: readonly string[], asText: (value: string) => string): Address {
  const [, name = '', pattern = entry] = /^(.*)<([^<>]*)>\s*$/s.exec(entry) ?? [];
  for (const [, column = ''] of pattern.matchAll(placeholder)) {
    if (missing.includes(column) || values.get(column)?.trim() === '')
      throw badAddress(`It has no address: ${column} is empty.`, 'Fill it in, or leave these rows out of the report.');
  }
  const address = fill(pattern.trim(), values, (value) => value.trim());
  if (!oneAddress.test(address))
    throw badAddress(`${JSON.stringify(address)} is not a mail address.`, 'A value must be one address, and no more.');
  return { name: fill(name.trim().replace(/^"(.*)"$/, '$1'), values, asText), address };
}

/** Checks a list of addresses. `fillIn` is for those of a part, which may have placeholders. */
export function checkedAddresses(
  given: string | readonly string[] | undefined,
  fillIn?: { values: Values; missing: readonly string[]; asText(value: string): string },
): Address[] {
  return addressesOf(given).flatMap((list): Address[] => {
    if (fillIn && list.includes('{'))
      return entriesOf(list).map((entry) => filled(entry, fillIn.values, fillIn.missing, fillIn.asText));
    if (isAddressList(list)) return [list];
    const fix = list.includes('{')
      ? 'An address takes placeholders only with splitBy.'
      : 'Write it as office@example.org, with commas between several.';
    throw badTarget(`${JSON.stringify(list)} is not a mail address.`, fix);
  });
}
