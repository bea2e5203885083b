// Seeded cells of every kind, many of them at the edges of what is read straight from bytes.
import { slicesOfCells, streamOfSlices } from '../../src/values/slices.js';

export function randomOf(seed) {
  let state = Math.imul(seed, 0x9e3779b1) | 1;
  const below = (n) => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return Math.floor(((state >>> 0) / 2 ** 32) * n);
  };
  const pick = (...items) => items[below(items.length)];
  const digits = (count) => Array.from({ length: count }, () => below(10)).join('');
  const whole = (most) => digits(1 + below(most)).replace(/^0+(?=\d)/, '');
  const signed = (text) => (below(3) === 0 && /[1-9]/.test(text) ? `-${text}` : text);
  return { below, pick, digits, whole, signed };
}

const two = (n) => String(n).padStart(2, '0');
const letters = [...'abcxyzX019  _"\'é漢😀，'];
const awkward = ['&', '<', '>', '\n', '\t', '_x0041_', '=', '\uFFFD'];

/** Each is a column, and what makes one of its cells. */
function cellMakers({ below, pick, digits, whole, signed }) {
  const year = () => pick(1950 + below(100), 1950 + below(100), 1 + below(9999), pick(1684, 1900, 1922, 2079, 2255));
  const day = () =>
    pick('2000-02-29', `${String(year()).padStart(4, '0')}-${two(1 + below(12))}-${two(1 + below(28))}`);
  const clock = () => pick('00:00:00', '23:59:59', `${two(below(24))}:${two(below(60))}:${two(below(60))}`);
  const fraction = () => `.${digits(below(7))}`.replace(/\.?0*$/, '');
  const text = () =>
    Array.from({ length: pick(below(4), below(12), below(12), below(150)) }, () =>
      below(25) === 0 ? pick(...awkward) : letters[below(letters.length)],
    ).join('');
  const decimal = (precision, scale) => [
    { kind: 'decimal', precision, scale },
    () => signed(whole(precision - scale) + (scale > 0 ? `.${digits(scale)}` : '')),
  ];
  const edges = ['9007199254740991', '9007199254740993', '4294967296', '2147483648', '9223372036854775807'];
  const makers = {
    text: [{ kind: 'text' }, text],
    int: [{ kind: 'int' }, () => signed(whole(9))],
    bigint: [{ kind: 'bigint' }, () => signed(pick(whole(18), whole(18), pick(...edges)))],
    small: decimal(9, 2),
    medium: decimal(18, 4),
    whole: decimal(19, 0),
    large: decimal(38, 10),
    measured: [{ kind: 'decimal' }, () => signed(whole(pick(4, 20)) + fraction())],
    float: [
      { kind: 'float' },
      () => String(Number(signed(whole(9) + fraction())) * pick(1, 1, 1, 1 / 3, 1e-20, 1e30) + 0),
    ],
    bool: [{ kind: 'bool' }, () => pick('true', 'false')],
    date: [{ kind: 'date' }, day],
    datetime: [{ kind: 'datetime' }, () => `${day()} ${clock()}${fraction()}`],
    instant: [{ kind: 'instant' }, () => `${day()}T${clock()}${fraction()}Z`],
    time: [{ kind: 'time' }, () => pick('', '', '-', '1') + clock()],
    json: [{ kind: 'json' }, () => JSON.stringify({ [text()]: below(100) })],
    bytes: [
      { kind: 'bytes' },
      () =>
        `\\x${Buffer.from(digits(below(9)))
          .map((byte) => byte * 51)
          .toString('hex')}`,
    ],
  };
  return Object.entries(makers).map(([name, [column, make]]) => [{ name, ...column }, make]);
}

/** A column of each kind. Each has its own share of nulls, and may repeat a few values. */
export function randomTable(seed, count) {
  const random = randomOf(seed);
  const makers = cellMakers(random);
  const cells = makers.map(([, make]) => {
    const nulls = random.pick(0, 0, 1, 10, 50, 100);
    const pool = Array.from({ length: random.pick(1, 3, 256, 300, 0, 0, 0) || Math.min(count, 5000) }, make);
    return (n) =>
      random.below(100) < nulls ? null : pool[pool.length > 300 ? n % pool.length : random.below(pool.length)];
  });
  const rows = Array.from({ length: count }, (_, n) => cells.map((cell) => cell(n)));
  return { columns: makers.map(([column]) => column), rows };
}

/** Rows as a server's come: as bytes, in batches of any size, each of which is written over when the next is asked for. */
export const fromTheWire = (columns, rows, seed = 1) =>
  streamOfSlices(columns, async function* () {
    const { below, pick } = randomOf(seed);
    for (let from = 0, size = 0; from < rows.length; from += size) {
      size = 1 + below(pick(3, 2000));
      const batch = slicesOfCells(rows.slice(from, from + size));
      yield batch;
      batch.bytes.fill('#');
      batch.bounds.fill(0);
    }
  });

/** One text cell, after many good ones, that holds these bytes. */
export const withBytes = (bytes) =>
  streamOfSlices([{ name: 'c', kind: 'text' }], async function* () {
    yield slicesOfCells(Array(1500).fill(['good'.padEnd(50, '.')]));
    const all = Buffer.concat([bytes, Buffer.alloc(8, 0xa9)]);
    yield { bytes: all, used: all.length, bounds: Int32Array.of(0, bytes.length), rows: 1, width: 1 };
  });
