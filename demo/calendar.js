const firstMonday = Date.UTC(2024, 8, 2);
const known = new Map();

/** The date so many days after the Monday on which the demo starts, as `2024-09-02`. */
export function day(offset) {
  if (!known.has(offset)) known.set(offset, new Date(firstMonday + offset * 86_400_000).toISOString().slice(0, 10));
  return known.get(offset);
}

export const mondayOf = (week) => day(week * 7);
