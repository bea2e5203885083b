const shapes = [
  'POINT',
  'LINESTRING',
  'POLYGON',
  'MULTIPOINT',
  'MULTILINESTRING',
  'MULTIPOLYGON',
  'GEOMETRYCOLLECTION',
];

/**
 * Well-known text for a geometry in well-known binary, PostGIS's extended form included. Undefined if it is none.
 * `swapped` writes y before x.
 */
export function wktOf(wkb: Buffer, { swapped = false }: { swapped?: boolean | undefined } = {}): string | undefined {
  let at = 0;

  function shape(): { name: string; body: string } {
    const little = wkb.readUInt8(at++) === 1;
    const count = (): number => {
      at += 4;
      return little ? wkb.readUInt32LE(at - 4) : wkb.readUInt32BE(at - 4);
    };
    const coordinate = (): number => {
      at += 8;
      return little ? wkb.readDoubleLE(at - 8) : wkb.readDoubleBE(at - 8);
    };
    const list = (item: () => string): string => {
      const items: string[] = [];
      for (let left = count(); left > 0; left--) items.push(item());
      return items.length === 0 ? 'EMPTY' : `(${items.join(',')})`;
    };
    const code = count();
    if (code & 0x2000_0000) count(); // the SRID
    const extra = (code & 0x8000_0000 ? 'Z' : '') + (code & 0x4000_0000 ? 'M' : '');
    const name = shapes[(code & 0xffff) - 1];
    if (name === undefined) throw new RangeError('not a shape that has a simple text');
    const point = (): string => {
      const [x, y, ...more] = Array.from({ length: 2 + extra.length }, coordinate);
      return (swapped ? [y, x, ...more] : [x, y, ...more]).join(' ');
    };
    const body = (): string => {
      if (name === 'POINT') return `(${point()})`.replace(/^\(NaN.*/, 'EMPTY');
      if (name === 'LINESTRING') return list(point);
      if (name === 'POLYGON') return list(() => list(point));
      return list(name === 'GEOMETRYCOLLECTION' ? named : () => shape().body);
    };
    return { name: extra ? `${name} ${extra} ` : name, body: body() };
  }

  function named(): string {
    const { name, body } = shape();
    return body === 'EMPTY' ? `${name.trim()} EMPTY` : name + body;
  }

  try {
    return named();
  } catch {
    return undefined;
  }
}
