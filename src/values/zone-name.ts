import { ReadviewError } from './errors.js';
import { nearest } from './nearest.js';

/** An IANA zone's name, checked. */
export function checkZone(given: string): string {
  const name = String(given).trim();
  if (name.toUpperCase() === 'UTC') return 'UTC';
  try {
    const known = new Intl.DateTimeFormat('en-US', { timeZone: name }).resolvedOptions().timeZone;
    // Only the letter case is mended: the runtime would also swap a name for its alias.
    return known.toLowerCase() === name.toLowerCase() ? known : name;
  } catch {
    const zones = Intl.supportedValuesOf('timeZone');
    const city = `/${name.replaceAll(' ', '_').toLowerCase()}`;
    const near = zones.find((zone) => zone.toLowerCase().endsWith(city)) ?? nearest(name, zones);
    const fix = near ? `Did you mean ${near}?` : 'Give an IANA name, such as Europe/Paris, or UTC.';
    throw new ReadviewError('UNKNOWN_ZONE', `There is no time zone called ${name}.`, { fix, usage: true });
  }
}
