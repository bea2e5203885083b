// Most cells can be seen to fit from their bytes alone. Only the others are made into strings and looked at closely.

/** Whether the cell between two places surely goes in as it is. */
export type Plain = (bytes: Buffer, start: number, end: number) => boolean;

const [SPACE, MINUS, POINT, ZERO, NINE] = [0x20, 0x2d, 0x2e, 0x30, 0x39];

function afterDigits(bytes: Buffer, start: number, end: number): number {
  let at = start;
  while (at < end && (bytes[at] as number) >= ZERO && (bytes[at] as number) <= NINE) at++;
  return at;
}

export const plainDecimal =
  (wholeDigits: number, scale: number): Plain =>
  (bytes, start, end) => {
    const first = bytes[start] === MINUS ? start + 1 : start;
    const point = afterDigits(bytes, first, end);
    if (point === first || point - first > wholeDigits || scale < 0) return false;
    if (point === end) return true;
    return bytes[point] === POINT && end - point - 1 <= scale && afterDigits(bytes, point + 1, end) === end;
  };

/** NaN and the infinities do not end in a digit. */
export const finiteFloat: Plain = (bytes, _, end) => afterDigits(bytes, end - 1, end) === end;

/** A date or a datetime in its text form, of this length, with a month and a day. */
export const plainDate =
  (length: number): Plain =>
  (bytes, start, end) =>
    end - start === length &&
    bytes[start + 4] === MINUS &&
    (bytes[start + 5] !== ZERO || bytes[start + 6] !== ZERO) &&
    (bytes[start + 8] !== ZERO || bytes[start + 9] !== ZERO);

export const plainText =
  (mostBytes: number, padded: boolean, takesNul: boolean): Plain =>
  (bytes, start, end) => {
    if (end - start > mostBytes || (padded && bytes[end - 1] === SPACE)) return false;
    for (let at = start; !takesNul && at < end; at++) if (bytes[at] === 0) return false;
    return true;
  };
