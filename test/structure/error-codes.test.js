import { expect, test } from 'vitest';
import { codesIn } from '../../scripts/error-codes.js';

const base = `
  class ReadviewError { constructor(code: string, problem: string) {} }
  function fault(place: string, code: string) { return new ReadviewError(code, place); }
  const general = (...details: Parameters<typeof fault>) => fault(...details);
`;
const scan = (text) =>
  codesIn([
    ['base.ts', base],
    ['case.ts', text],
  ]);

test.each([
  ["new ReadviewError('ONE', 'NOT_THIS')", ['ONE']],
  ["new ReadviewError(full ? 'ONE' : (known?.code ?? 'TWO'), '')", ['ONE', 'TWO']],
  ["fault('NOT_THIS', 'ONE'); general('NOT_THIS', 'TWO')", ['ONE', 'TWO']],
  ["const meanings = [{ code: 'ONE', ids: ['NOT_THIS'] }]", ['ONE']],
  ["function check({ code = 'ONE' }) { const code = 'TWO'; }", ['ONE', 'TWO']],
  ["Object.assign(new Error('x'), { code: 'OF_A_DRIVER' }); fail({ code: 'ENOENT' })", []],
])('the codes of %s are found', (text, wanted) => {
  const { codes, unknown } = scan(text);
  expect([...codes.keys()].sort()).toEqual(wanted);
  expect(unknown).toEqual([]);
});

test('a code that cannot be followed is reported with its place', () => {
  expect(scan("const name = 'HIDDEN';\nnew ReadviewError(name, '')").unknown).toEqual(['case.ts:2']);
});
