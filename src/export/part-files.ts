// The files of `export --split-by`.
import { type WriteOptions, writeRows } from '../formats/write-rows.js';
import { fileValues } from '../project/titles.js';
import { nameFolding } from '../system/name-folding.js';
import { inFileName, noValue, placeholder, placeholdersIn } from '../targets/placeholders.js';
import { ReadviewError } from '../values/errors.js';
import { suggest } from '../values/nearest.js';
import type { Part, WrittenOutput } from './content.js';
import { splitColumnOf } from './parts.js';
import type { Remote } from './remote.js';
import type { Rows } from './rows.js';
import { refuseSources, type Sources } from './sources.js';

/** So many are written at once, since each spends most of its time waiting for the disk. */
const atOnce = 4;

function refuse(problem: string, fix: string): never {
  throw new ReadviewError('BAD_PARTS', problem, { fix, usage: true });
}

async function fileOf(part: Part, pattern: string, known: ReadonlyMap<string, string>): Promise<string> {
  const own = await part.values(placeholdersIn(pattern).filter((name) => !known.has(name)));
  return pattern.replace(placeholder, (_, name: string) => {
    const value = known.get(name) ?? own.get(name);
    if (value !== undefined) return inFileName(value ?? noValue);
    if (!own.has(name))
      refuse(`${pattern} has {${name}}, which stands for nothing.`, suggest(name, [...own.keys(), ...known.keys()]));
    return refuse(
      `${pattern} has {${name}}, which has several values in the part with ${part.label}.`,
      'Name a column that has one value in each part.',
    );
  });
}

/** Every name is settled before the first file is written. */
export async function writeParts(
  rows: Pick<Rows, 'dataset' | 'split'> & Sources,
  splitBy: string,
  { out, title, ...options }: WriteOptions & { out: unknown },
  remote?: Remote,
): Promise<WrittenOutput> {
  const { dataset, split } = rows;
  const [pattern, known] = [String(out), fileValues(dataset)];
  const { parts, close } = await split({ column: splitColumnOf(dataset, splitBy), title, signal: options.signal });
  try {
    const fold = remote?.fold ?? nameFolding(pattern);
    const taken = new Map<string, { part: Part; file: string }>();
    for (const part of parts) {
      const file = await fileOf(part, pattern, known);
      const other = taken.get(fold(file));
      if (other) {
        refuse(
          `The parts with ${other.part.label} and with ${part.label} would both be written to ${file}.`,
          'Put a column in the name that tells them apart. A placeholder such as {date} or a parameter wins over a column of its name.',
        );
      }
      if (!remote) await refuseSources(rows, file);
      taken.set(fold(file), { part, file });
    }
    const waiting = [...taken.values()];
    const files = waiting.map(({ file }) => file);
    let [count, bytes] = [0, 0];
    const writeNext = async (): Promise<void> => {
      for (let next = waiting.shift(); next; next = waiting.shift()) {
        const written = await writeRows(
          next.part,
          next.file,
          { ...next.part.formatOptions, ...options },
          remote?.write,
        ).catch((error) => {
          waiting.length = 0;
          throw error;
        });
        count += written.rows;
        bytes += written.bytes;
      }
    };
    const ends = await Promise.allSettled(Array.from({ length: atOnce }, writeNext));
    for (const end of ends) if (end.status === 'rejected') throw end.reason;
    return { rows: count, bytes, files };
  } finally {
    close();
  }
}
