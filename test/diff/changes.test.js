import { expect, test } from 'vitest';
import { changeRows } from '../../src/diff/changes.js';
import { keyedLayout, sortByKey } from '../../src/diff/keyed-rows.js';

const rowsOf = (names, ...rows) => ({
  columns: names.map((name) => ({ name, kind: 'text' })),
  async *batches() {
    yield rows;
  },
});

test('two sets of rows are compared with no store, whatever the order of their rows and columns', async () => {
  const before = rowsOf(['id', 'form'], ['10', '7A'], ['2', '7B'], ['3', '8A']);
  const after = rowsOf(['form', 'id'], ['9C', '4'], ['8A', '3'], ['8B', '10']);
  const earlier = keyedLayout(before.columns, ['id']);
  const later = keyedLayout(after.columns, ['id'], earlier.slots);
  const changes = changeRows({
    earlier: earlier.columns,
    later: later.columns,
    async load(left, right) {
      await sortByKey(before, earlier, left, {});
      await sortByKey(after, later, right, {});
      return right.sorted();
    },
  });
  const found = [];
  for await (const batch of changes.batches()) found.push(...batch);
  expect(changes.columns.map(({ name }) => name)).toEqual(['_change', 'form', 'id', '_before']);
  expect(found).toEqual([
    ['removed', '7B', '2', null],
    ['added', '9C', '4', null],
    ['changed', '8B', '10', '{"form":"7A"}'],
  ]);
});
