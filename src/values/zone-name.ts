import { ReadviewError } from './errors.js';
import { nearest } from './nearest.js';

/** An IANA zone's name, checked. */
export function checkZone(given: string): string {
  const name = String(given).trim();
  if (name.toUpperCase() === 'UTC') return 'UTC';
  const known = spelling(name);
  if (known !== undefined) return known;
  const zones = Intl.supportedValuesOf('timeZone');
  // That list leaves out aliases such as America/Montreal, so the name is tried as a city of each area.
  const areas = new Set(zones.map((zone) => zone.slice(0, zone.lastIndexOf('/'))));
  const near =
    [...areas].map((area) => spelling(`${area}/${name.replaceAll(' ', '_')}`)).find(Boolean) ?? nearest(name, zones);
  const fix = near ? `Did you mean ${near}?` : 'Give an IANA name, such as Europe/Paris, or UTC.';
  throw new ReadviewError('UNKNOWN_ZONE', `There is no time zone called ${name}.`, { fix, usage: true });
}

/** The name, if it is a zone's. Only its letter case is mended: the runtime would also swap a name for its alias. */
function spelling(name: string): string | undefined {
  try {
    const known = new Intl.DateTimeFormat('en-US', { timeZone: name }).resolvedOptions().timeZone;
    return known.toLowerCase() === name.toLowerCase() ? known : name;
  } catch {
    return undefined;
  }
}
