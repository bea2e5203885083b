import { expect } from 'vitest';
import { tempFolder } from '../support/command.js';

/** What a run gives a target: these rows of `id` and `name`, due at 23:30 on 14 March in Montreal. */
export function deliveryOf(cells, more = {}) {
  const columns = [
    { name: 'id', kind: 'bigint' },
    { name: 'name', kind: 'text' },
  ];
  async function* batches() {
    yield structuredClone(cells);
  }
  return {
    id: '20260315T033000Z-0123456789ab-ba9876543210',
    runId: '20260315T033000Z-0123456789ab',
    report: 'school/students',
    title: 'Students',
    params: {},
    zone: 'America/Montreal',
    due: new Date('2026-03-15T03:30:00Z'),
    folder: tempFolder(),
    signal: new AbortController().signal,
    rows: { columns, batches },
    rowCount: cells.length,
    key: ['id'],
    formatOptions: {},
    ...more,
  };
}

/** Expects a ReadviewError of this code whose message has all of the parts, and gives it. */
export async function refusal(promise, code, ...parts) {
  const error = await promise.then(
    () => expect.unreachable(`${code} was expected.`),
    (reason) => reason,
  );
  expect(error, error.message).toMatchObject({ name: 'ReadviewError', code });
  for (const part of parts) expect(error.message).toMatch(part);
  return error;
}
