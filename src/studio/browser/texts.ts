export const numberText = (value: number): string => value.toLocaleString('en-US');

export const shortNumber = (value: number): string =>
  value.toLocaleString('en-US', { notation: 'compact', maximumSignificantDigits: value < 1000 ? 3 : 2 });

export function bytesText(bytes: number): string {
  const power = Math.min(Math.floor(Math.log10(bytes || 1) / 3), 4);
  return `${Number((bytes / 1000 ** power).toPrecision(2))} ${['B', 'kB', 'MB', 'GB', 'TB'][power]}`;
}

export const countText = (count: number, noun: string, show = numberText): string =>
  `${show(count)} ${noun}${count === 1 ? '' : 's'}`;

/** A share that is not quite nothing, or not quite all, never reads as if it were. */
export function shareText(share: number): string {
  if (share > 0 && share < 0.01) return '<1%';
  return share < 1 && share > 0.99 ? '>99%' : `${Math.round(share * 100)}%`;
}

export function durationText(milliseconds: number): string {
  if (milliseconds < 1000) return `${Math.round(milliseconds)} ms`;
  const seconds = milliseconds / 1000;
  return seconds < 90 ? `${seconds.toFixed(1)} s` : `${Math.round(seconds / 60)} min`;
}

export const timeText = (time: number, timeZone: string): string =>
  new Date(time).toLocaleString('en-GB', { timeZone, dateStyle: 'medium', timeStyle: 'short' });

/** `in 3 hours`, `2 days ago`. */
export function fromNow(time: number): string {
  const minutes = (time - Date.now()) / 60_000;
  const [unit, size] =
    Math.abs(minutes) < 60
      ? (['minute', 1] as const)
      : Math.abs(minutes) < 2880
        ? (['hour', 60] as const)
        : (['day', 1440] as const);
  const count = Math.round(minutes / size);
  return count === 0 ? 'now' : new Intl.RelativeTimeFormat('en').format(count, unit);
}

const plain = (text: string): string =>
  text
    .normalize('NFD')
    .replace(/[\p{M}_\s-]/gu, '')
    .toLowerCase();

/** Gives what tells whether a text holds every word of a search, whatever its case, accents and underscores. */
export function matcher(search: string): (text: string) => boolean {
  const words = search.split(/\s+/).map(plain).filter(Boolean);
  return (text) => words.every((word) => plain(text).includes(word));
}
