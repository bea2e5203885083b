import { describe, expect, it } from 'vitest';
import { chartOf } from '../../src/formats/chart/index.js';
import { numbered, rowStream } from './encode.js';

const { columns } = rowStream(['x:text', 'a:int', 'b:int', 'c:int'], []);
const canvas = { width: 500, mostHeight: 400, fontSize: 10, measure: (text) => text.length * 6 };
const draw = (rows, more) =>
  chartOf({ type: 'bar', x: 'x', y: ['a', 'b', 'c'], ...more }, { columns, options: {} })(
    { rows, whole: true },
    canvas,
  );
const barsOf = ({ shapes }) => shapes.filter(({ type, title }) => type === 'rectangle' && title);

describe.each([
  ['upright', false, ({ y, height }) => [-y - height, -y], ({ x }) => x],
  ['sideways', true, ({ x, width }) => [x, x + width], ({ y }) => y],
])('%s bars', (_, sideways, endsOf, placeOf) => {
  it('stack gains away from zero on one side, and losses on the other', () => {
    const rows = [
      ['one', '10', '-4', '5'],
      ['two', '-2', null, '-6'],
    ];
    const bars = barsOf(draw(rows, { sideways, stacked: true }));
    const [zero, ten] = endsOf(bars[0]);
    const valuesOf = (bar) => endsOf(bar).map((end) => Math.round(((end - zero) / (ten - zero)) * 1000) / 100 + 0);
    expect(Object.fromEntries(bars.map((bar) => [bar.title, valuesOf(bar)]))).toEqual({
      'one, a: 10': [0, 10],
      'one, b: -4': [-4, 0],
      'one, c: 5': [10, 15],
      'two, a: -2': [-2, 0],
      'two, c: -6': [-8, -2],
    });
    const places = bars.map(placeOf);
    expect(new Set(places).size).toBe(2);
    expect(places[0]).toBeLessThan(places[1]);
  });

  it.each([1, 3, 500])('keep %i long names within the canvas', (count) => {
    const rows = numbered(count, (n) => [`${n} ${'long name '.repeat(30)}`, String(n * 1e6), '-1', '2']);
    const { shapes, height } = draw(rows, { sideways });
    expect(height).toBeLessThanOrEqual(canvas.mostHeight);
    expect(barsOf({ shapes })).toHaveLength(count * 3);
    for (const { x, y, text, anchor, angle } of shapes.filter(({ type }) => type === 'text')) {
      const [length, turn] = [canvas.measure(text), (angle * Math.PI) / 180];
      const left = x - { start: 0, middle: 0.5, end: 1 }[anchor] * length * Math.cos(turn);
      expect(left, text).toBeGreaterThanOrEqual(0);
      expect(left + length * Math.cos(turn), text).toBeLessThanOrEqual(canvas.width);
      expect(y - length * Math.sin(turn), text).toBeLessThanOrEqual(height);
    }
  });
});
