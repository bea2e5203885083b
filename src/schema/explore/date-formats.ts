// Which of the formats of `parseDate` a column's values are written in.

const days = ['yyyy-MM-dd', 'yyyyMMdd', 'yyyy/MM/dd', 'yyyy.MM.dd', 'ddMMyyyy', 'MMddyyyy'].concat(
  ['/', '.', '-'].flatMap((mark) =>
    [
      ['dd', 'MM', 'yyyy'],
      ['MM', 'dd', 'yyyy'],
      ['d', 'M', 'yyyy'],
      ['M', 'd', 'yyyy'],
      ['yyyy', 'M', 'd'],
    ].map((parts) => parts.join(mark)),
  ),
);
const times = ['', ' HH:mm:ss', ' HH:mm', 'THH:mm:ss', 'THH:mm', ' H:mm:ss', ' H:mm'];

const tokens: Readonly<Record<string, string>> = {
  yyyy: '(?<year>(?:1[89]|2[01])\\d\\d)',
  MM: '(?<month>\\d\\d)',
  M: '(?<month>\\d\\d?)',
  dd: '(?<day>\\d\\d)',
  d: '(?<day>\\d\\d?)',
  HH: '(?:[01]\\d|2[0-3])',
  H: '(?:[01]?\\d|2[0-3])',
  mm: '[0-5]\\d',
  ss: '[0-5]\\d',
  '.': '\\.',
};

const formats = [...times.flatMap((time) => days.map((day) => day + time)), 'yyyyMMddHHmmss', 'yyyyMMddHHmm'].map(
  (format) => ({
    format,
    pattern: new RegExp(`^${format.replace(/([yMdHms])\1*|\./g, (token) => tokens[token] ?? '')}$`),
  }),
);

function fits(pattern: RegExp, value: string): boolean {
  const { year, month, day } = pattern.exec(value)?.groups ?? {};
  const date = new Date(Date.UTC(Number(year), Number(month) - 1, Number(day)));
  return date.getUTCMonth() + 1 === Number(month) && date.getUTCDate() === Number(day);
}

/** The formats that read every value, one for each order of day and month. Several mean that the values cannot tell. */
export function dateFormatsOf(values: readonly string[]): string[] {
  if (!/^\d[\d/.-]{7}/.test(values[0] ?? '')) return [];
  const fitting = formats.filter(({ pattern }) => values.every((value) => fits(pattern, value)));
  const orderOf = (format: string): string => format.replace(/[^yMd]/g, '').replace(/(.)\1+/g, '$1');
  const found = fitting.map(({ format }) => format);
  const distinct = found.filter((format, i) => found.findIndex((other) => orderOf(other) === orderOf(format)) === i);
  return distinct[0]?.startsWith('y') ? distinct.slice(0, 1) : distinct;
}
