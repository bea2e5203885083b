import { ReadviewError } from '../../values/errors.js';
import { nearest } from '../../values/nearest.js';

const withoutSpacing = (heading: string): string =>
  heading
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[\s_\-\u200b]+/g, '');

/** From strict to loose: as it is, in any case and spacing, and then without accents and punctuation too. */
const spellings: readonly ((heading: string) => string)[] = [
  (heading) => heading,
  withoutSpacing,
  (heading) =>
    withoutSpacing(heading)
      .normalize('NFD')
      .replace(/[\p{M}.:*?'’()]/gu, ''),
];

/** For each wanted heading, the places that have it in its strictest spelling. */
export function placesOf(wanted: readonly string[], found: readonly string[]): number[][] {
  const spelt = spellings.map((spell) => found.map(spell));
  return wanted.map((heading) => {
    const matches = spellings.map((spell, level) => {
      const own = spell(heading);
      return (spelt[level] ?? []).flatMap((other, place) => (own !== '' && other === own ? place : []));
    });
    return matches.find((places) => places.length > 0) ?? [];
  });
}

export function missingHeadings(label: string, wanted: readonly string[], found: readonly string[]): ReadviewError {
  const places = placesOf(wanted, found);
  const missing = [...new Set(wanted.filter((_, i) => places[i]?.length === 0))];
  const there = found.filter((heading) => heading !== '');
  const quoted = (names: readonly string[]): string =>
    names.map((name) => JSON.stringify(name.slice(0, 60))).join(', ');
  const near = nearest(missing[0] ?? '', there);
  const has =
    there.length > 0 ? ` It has ${quoted(there.slice(0, 30))}${there.length > 30 ? ', …' : ''}.` : ' It is empty.';
  return new ReadviewError('UNKNOWN_COLUMN', `${label} has no heading ${quoted(missing)}.${has}`, {
    fix: `${near ? `Did you mean ${quoted([near])}? ` : ''}The heading goes in the declaration, as in col.text('Student no').`,
  });
}

export const repeatedHeading = (label: string, heading: string): ReadviewError =>
  new ReadviewError('BAD_FILE', `${label} has more than one column with the heading ${JSON.stringify(heading)}.`, {
    fix: 'Rename all but one of them in the file.',
  });
