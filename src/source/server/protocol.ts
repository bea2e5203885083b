import type { Server } from '../../algebra/catalog.js';
import type { Batch, Cell, Column } from '../../values/rows.js';
import type { Slices } from '../../values/slices.js';
import type { DeclaredColumn } from '../types.js';

/** How a server spells a column's values. */
export type WireFormat =
  /** Text, or ASCII digits, dates and times. */
  | 'plain'
  /** Text followed by CHAR padding. */
  | 'padded'
  /** A single-precision float in digits. */
  | 'single'
  /** The bytes themselves. */
  | 'raw'
  /** MySQL's BIT: a big-endian number. */
  | 'bits'
  /** MySQL's geometry: an SRID, then well-known binary. */
  | 'geometry'
  /** PostGIS's geometry: well-known binary in hexadecimal. */
  | 'hexGeometry';

/** Undefined means that the bytes are no text in the encoding. */
export type Decoder = (bytes: Buffer) => string | undefined;

/**
 * Brings one column's cells to their text form without making strings, from the bounds at `from` on. It stops at the
 * first cell that it cannot do so, and gives its place; a place from `end` on means that the column is done.
 */
export type InPlace = (batch: Slices, from: number, end: number, stride: number) => number;

/** Reads text that is not UTF-8, as strings or a column at a time. */
export interface TextReader {
  readonly decode: Decoder;
  readonly toUtf8: InPlace;
}

/** Brings a column's cells to their text form. `type` is the byte before the cell, where each has a type of its own. */
export interface CellReader {
  readonly inPlace: InPlace;
  /** For a cell that `inPlace` stops at. Undefined means that it is no value of the column's kind. */
  convert(bytes: Buffer, type: number): Cell | undefined;
  /** How an error shows a value that is not text. */
  shown?(bytes: Buffer, type: number): string | undefined;
  /** What to do about a value that does not fit. */
  readonly fix?: string;
}

/** A result's column as the server describes it, with the kind that it has when nothing is declared. */
export interface Field extends Column {
  readonly wireFormat: WireFormat;
  /** Set where the text is not known to be UTF-8. */
  readonly decode?: Decoder | undefined;
  /** A faster way to do what `decode` does. */
  readonly toUtf8?: InPlace | undefined;
  /** Set where the column can hold values of any type. `declared` says that a view promised it. */
  readonly reader?: ((column: DeclaredColumn, declared: boolean) => CellReader) | undefined;
  /** The SRIDs of the geometries whose text has their two stored coordinates swapped. */
  readonly latitudeFirst?: ReadonlySet<number> | undefined;
}

/** Takes a result as it arrives. Neither method may throw. */
export interface Sink {
  fields(fields: readonly Field[]): void;
  /** Whole rows, still in the protocol's framing. */
  rows(bytes: Buffer, count: number): void;
}

export interface Statement {
  readonly sql: string;
  /** The query in it that reads the user's tables. readview's own statements have none. */
  readonly query?: string | undefined;
  /** Written by a user, so it must be parsed as the server's own settings would parse it. */
  readonly pasted?: boolean | undefined;
  /**
   * Its columns may need more than MySQL's usual protocol gives: single-precision floats that nothing has widened,
   * computed BITs, geometries, or text with bytes that have no Unicode character. On SQLite, those that
   * have no declared type get their kinds from their values.
   */
  readonly inspect?: boolean | undefined;
  /** On SQLite: the kinds that its columns are promised to have. */
  readonly kinds?: readonly Column['kind'][] | undefined;
  /** On SQLite: how the text in its rows is read, if not as UTF-8. */
  readonly decode?: Decoder | undefined;
}

/** An encoding that text is really stored in. */
export interface StoredEncoding {
  readonly decode: Decoder;
  /** Throws if the encoding lacks one of the characters. */
  encode(text: string): Buffer;
}

export interface SessionSettings {
  /** Seconds for one query. */
  readonly timeout: number | undefined;
  /** Seconds to wait for a lock. */
  readonly lockWait: number;
  readonly stored: StoredEncoding | undefined;
  /** The connection belongs to the application, and goes back as it was. */
  readonly borrowed: boolean;
  /** Where bare names are looked for, if the URL says. */
  readonly schema?: string | undefined;
}

/** What `begin` learns. */
export interface ServerInfo {
  readonly server: Server;
  readonly queryLimit?: QueryLimit;
  /** How the server will read the quotes in a statement. */
  readonly quoting: { readonly ansiQuotes: boolean; readonly backslashEscapes: boolean };
}

/** The size past which the server drops a connection that sends it a statement, and the setting that says so. */
export interface QueryLimit {
  readonly bytes: number;
  readonly setting: string;
}

/** Runs one statement on a second, short-lived connection. */
export type SideConnection = <T>(work: (ask: (sql: string) => Promise<Batch>) => Promise<T>) => Promise<T>;

/** Finds the start and end of each cell in `rows` framed rows. */
export type Splitter = (bytes: Buffer, rows: number, width: number, bounds: Int32Array) => void;

/** One engine's side of a session, on a connection that the driver has opened and logged in. One call at a time. */
export interface Protocol {
  /** Starts the read-only snapshot. */
  begin(settings: SessionSettings): Promise<ServerInfo>;
  /** Settles once the whole result has left the server. After a failure the snapshot goes on, unless `broken`. */
  run(statement: Statement, sink: Sink): Promise<void>;
  readonly split: Splitter;
  /** A statement outside any snapshot, for a connection that serves a `SideConnection`. */
  ask(sql: string): Promise<Batch>;
  /** Asks the server to stop the running statement. It may be called during `run`. */
  cancel(sideConnection: SideConnection): Promise<void>;
  /** Whether the server has stopped working on the running statement, or cannot get its rows through. */
  stalled(sideConnection: SideConnection): Promise<boolean>;
  /** Rolls back, and undoes what `begin` did. */
  end(): Promise<void>;
  /** Hands the connection back to its driver. */
  detach(): void;
  /** Drops the connection, and fails the running call with `reason`. */
  destroy(reason: Error): void;
  broken(): boolean;
  /** Grows whenever the server is heard. */
  bytesRead(): number;
}
