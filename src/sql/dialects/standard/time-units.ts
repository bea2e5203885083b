/** The units of `diff` that have a fixed length, and those that are counted in months. */
export const secondsIn: Record<string, number> = { weeks: 604_800, days: 86_400, hours: 3600, minutes: 60, seconds: 1 };
export const monthsIn: Record<string, number> = { years: 12, quarters: 3, months: 1 };

/** The keyword of a unit: DAY for `days`. */
export const unitKeyword = (unit = ''): string => unit.slice(0, -1).toUpperCase();
