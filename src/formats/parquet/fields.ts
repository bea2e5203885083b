import type { SchemaElement } from 'hyparquet-writer';
import { momentOf, secondsPerDay } from '../../values/calendar.js';
import { withInstants } from '../../values/instants.js';
import { compactJson } from '../../values/json-text.js';
import type { Column } from '../../values/rows.js';
import { instantInZone } from '../../values/zone.js';
import { daysAt, flagAt, floatAt, microsecondsAt, scaledAt } from '../scan.js';
import { digitsOf } from './decimals.js';

interface Common {
  readonly element: SchemaElement;
  /** Why a value does not fit, for the error. */
  readonly limit?: string;
}

/** A column whose values all have one size. */
export interface NumberField extends Common {
  /** The value of a usual cell from its bytes, or NaN to leave it to `convert`. */
  readonly scan: (bytes: Buffer, start: number, end: number) => number;
  /** Gives nothing for a value that the type cannot hold. */
  readonly convert: (cell: string) => number | bigint | undefined;
}

export interface BytesField extends Common {
  /** Without it, a cell's bytes are its value. */
  readonly convert?: (cell: string) => Buffer | undefined;
}

/** How one column goes into Parquet. */
export type Field = NumberField | BytesField;

const largestSigned = 2n ** 63n - 1n;
const largestUnsigned = 2n ** 64n - 1n;
const notADay = "which is no day of Parquet's calendar";

export function fieldOf(column: Column, zone: string | undefined): Field {
  const element = (type: Partial<SchemaElement>): SchemaElement => ({
    name: column.name,
    repetition_type: 'OPTIONAL',
    ...type,
  });
  switch (column.kind) {
    // Parquet's TIME stops at a day, has no sign and no offset.
    case 'time':
    case 'text':
      return { element: element({ type: 'BYTE_ARRAY', converted_type: 'UTF8', logical_type: { type: 'STRING' } }) };
    case 'json': {
      const inZone = withInstants(column, instantInZone(zone));
      return {
        element: element({ type: 'BYTE_ARRAY', converted_type: 'JSON', logical_type: { type: 'JSON' } }),
        convert: (cell) => checkedJson(inZone(cell)),
        limit: 'which is not JSON',
      };
    }
    case 'bytes':
      return { element: element({ type: 'BYTE_ARRAY' }), convert: (cell) => Buffer.from(cell.slice(2), 'hex') };
    case 'bool':
      return {
        element: element({ type: 'BOOLEAN' }),
        scan: flagAt,
        convert: () => undefined,
      };
    case 'float':
      return { element: element({ type: 'DOUBLE' }), scan: floatAt, convert: float };
    case 'int':
    case 'bigint':
      return integerField(element({ type: 'INT64' }));
    case 'decimal':
      return decimalField(element({}), column);
    case 'date':
      return {
        element: element({ type: 'INT32', converted_type: 'DATE', logical_type: { type: 'DATE' } }),
        scan: daysAt,
        convert: days,
        limit: notADay,
      };
    case 'datetime':
    case 'instant': {
      const logical_type = { type: 'TIMESTAMP', unit: 'MICROS', isAdjustedToUTC: column.kind === 'instant' } as const;
      return {
        element: element({ type: 'INT64', logical_type }),
        scan: microsecondsAt,
        convert: microseconds,
        limit: notADay,
      };
    }
  }
}

function checkedJson(cell: string): Buffer | undefined {
  try {
    return Buffer.from(compactJson(cell));
  } catch {
    return undefined;
  }
}

function float(cell: string): number | undefined {
  const value = Number(cell);
  return Number.isNaN(value) && cell !== 'NaN' ? undefined : value;
}

function days(cell: string): number | undefined {
  const moment = momentOf(cell);
  return moment && Math.floor(moment.seconds / secondsPerDay);
}

function microseconds(cell: string): bigint | undefined {
  const moment = momentOf(cell);
  if (!moment || moment.fraction.length > 6) return undefined;
  const fraction = moment.fraction === '' ? 0 : Number(moment.fraction.padEnd(6, '0'));
  const value = BigInt(moment.seconds) * 1_000_000n + BigInt(fraction);
  return value > largestSigned ? undefined : value;
}

// Signed and unsigned integers share their bits up to 2^63, and the schema is written last. So a column can turn
// unsigned when its first value past 2^63 arrives.
function integerField(element: SchemaElement): Field {
  let hasNegative = false;
  const scan = (bytes: Buffer, start: number, end: number): number => {
    const value = scaledAt(bytes, start, end, 0);
    return value >= 0 || hasNegative ? value : Number.NaN;
  };
  const convert = (cell: string): bigint | undefined => {
    if (!/^-?\d+$/.test(cell)) return undefined;
    const value = BigInt(cell);
    if (value < 0n) hasNegative = true;
    else if (value > largestSigned) {
      // Only the older annotation: hyparquet-writer garbles the footer when given the logical type INTEGER.
      element.converted_type = 'UINT_64';
    }
    return value > largestUnsigned || value < -largestSigned - 1n || (hasNegative && element.converted_type)
      ? undefined
      : value;
  };
  return {
    element,
    scan,
    convert,
    limit: "which does not fit in Parquet's 64-bit integers with the column's other values",
  };
}

function decimalField(base: SchemaElement, { precision = 0, scale = 0 }: Column): Field {
  const storage =
    precision <= 18
      ? ({ type: precision <= 9 ? 'INT32' : 'INT64' } as const)
      : ({ type: 'FIXED_LEN_BYTE_ARRAY', type_length: Math.ceil((precision * Math.log2(10) + 1) / 8) } as const);
  const logical_type = { type: 'DECIMAL', precision, scale } as const;
  const tooLarge = Number(`1e${precision}`);
  return {
    element: { ...base, ...storage, converted_type: 'DECIMAL', logical_type, precision, scale },
    limit: `which Parquet's DECIMAL(${precision}, ${scale}) cannot hold`,
    scan(bytes, start, end) {
      const value = scaledAt(bytes, start, end, scale);
      return Math.abs(value) < tooLarge ? value : Number.NaN;
    },
    convert(cell) {
      const digits = digitsOf(cell);
      if (!digits || digits.whole.length > precision - scale || digits.fraction.length > scale) return undefined;
      const unscaled = BigInt(digits.whole + digits.fraction.padEnd(scale, '0'));
      return digits.negative ? -unscaled : unscaled;
    },
  };
}
