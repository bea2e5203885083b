// Puts row groups one after another, and says in the footer where they are.
import { ByteWriter } from 'hyparquet-writer/src/bytewriter.js';
import { writeMetadata } from 'hyparquet-writer/src/metadata.js';
import type { Field } from './fields.js';
import type { Chunk } from './pages.js';

type RowGroup = Parameters<typeof writeMetadata>[1]['row_groups'][number];

export interface Group {
  readonly rows: number;
  readonly chunks: readonly Chunk[];
}

const magic = Buffer.from('PAR1');

export class ParquetFile {
  private readonly groups: RowGroup[] = [];
  private offset = magic.length;

  constructor(private readonly fields: readonly Field[]) {}

  /** The file's first bytes wait for its first rows, so that a read that fails at once writes nothing. */
  private start(): Uint8Array[] {
    return this.groups.length === 0 ? [magic] : [];
  }

  rowGroup({ rows, chunks }: Group): Uint8Array {
    const [parts, first] = [this.start(), this.offset];
    let uncompressed = 0n;
    const columns = chunks.map(({ dictionary, data, nulls, bounds }, i): RowGroup['columns'][number] => {
      const { name, type = 'BYTE_ARRAY' } = (this.fields[i] as Field).element;
      const [start, size] = [this.offset, (dictionary?.size ?? 0) + data.size];
      const total_uncompressed_size = BigInt((dictionary?.uncompressedSize ?? 0) + data.uncompressedSize);
      parts.push(...(dictionary?.parts ?? []), ...data.parts);
      this.offset += size;
      uncompressed += total_uncompressed_size;
      return {
        file_offset: BigInt(start),
        meta_data: {
          type,
          encodings: dictionary ? ['PLAIN', 'RLE', 'RLE_DICTIONARY'] : ['PLAIN', 'RLE'],
          path_in_schema: [name],
          codec: 'GZIP',
          num_values: BigInt(rows),
          total_uncompressed_size,
          total_compressed_size: BigInt(size),
          data_page_offset: BigInt(this.offset - data.size),
          ...(dictionary && { dictionary_page_offset: BigInt(start) }),
          statistics: { null_count: BigInt(nulls), ...(bounds && { min_value: bounds[0], max_value: bounds[1] }) },
        },
      };
    });
    const total_compressed_size = BigInt(this.offset - first);
    this.groups.push({ columns, num_rows: BigInt(rows), total_byte_size: uncompressed, total_compressed_size });
    return Buffer.concat(parts);
  }

  footer(): Uint8Array {
    const writer = new ByteWriter();
    writeMetadata(writer, {
      version: 2,
      created_by: 'readview',
      schema: [{ name: 'root', num_children: this.fields.length }, ...this.fields.map(({ element }) => element)],
      num_rows: this.groups.reduce((sum, group) => sum + group.num_rows, 0n),
      row_groups: this.groups,
      metadata_length: 0,
    });
    return Buffer.concat([...this.start(), writer.getBytes(), magic]);
  }
}
