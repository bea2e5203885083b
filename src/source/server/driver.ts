import type { Duplex } from 'node:stream';
import type { Knex } from 'knex';
import type { Ssh } from '../../system/ssh/options.js';

/** Settings of a connection under libpq's names: `host`, `port`, `dbname`, `user`, `sslmode` and so on. */
export type Params = ReadonlyMap<string, string>;

/** The part of a knex client that opens and pools connections. */
export type PoolClient = Pick<
  Knex.Client,
  | 'driver'
  | 'connectionSettings'
  | 'acquireRawConnection'
  | 'destroyRawConnection'
  | 'acquireConnection'
  | 'releaseConnection'
  | 'destroy'
>;

/** How a driver is used without knex. */
export interface BareDriver {
  load(): unknown;
  /** `discard` is told when the connection fails or ends, also while it lies in the pool. */
  open(module: unknown, settings: object, discard: (connection: object, reason: unknown) => void): Promise<object>;
  isOpen(connection: object): boolean;
  close(connection: object): Promise<void>;
}

/** How an engine's driver is named and configured. */
export interface ServerDriver {
  /** knex's name for it. */
  readonly client: string;
  /** Every knex client whose settings it can read through, its own included. */
  readonly knexClients: readonly string[];
  readonly bare: BareDriver;
  readonly schemes: readonly string[];
  readonly port: number;
  /** The environment variable that stands in for a URL's password. */
  readonly passwordVariable: string;
  /** The parameters that its URLs take, beside those of every engine. */
  readonly ownParams: readonly string[];
  /** The folder of the socket that is tried before `localhost` where no host is named. */
  readonly usualSocket?: string;
  /** A login that names no database gets the one that has the user's name. */
  readonly databaseOfUser: boolean;
  /** A URL's parameters, and what the engine's own client would add from variables and files. */
  complete(params: Params): Params;
  /** What the driver itself takes from the environment where a knex config is silent. */
  implied(): {
    host?: string | undefined;
    port?: string | undefined;
    user?: string | undefined;
    database?: string | undefined;
  };
  /** Its settings that are the same for every endpoint. `connectTimeout` is in milliseconds, and 0 for no limit. */
  settings(destination: Destination, connectTimeout: number): object;
  /** Its settings for one try at one endpoint. */
  endpointSettings(destination: Destination, endpoint: Endpoint, encrypted: boolean): object;
  /** The file of the Unix socket that an endpoint's path stands for, if that is not the path itself. */
  socketFile?(path: string, port: number): string;
  /** Its settings for talking to an endpoint over a stream that is open already. */
  streamSettings(stream: Duplex, endpoint: Endpoint): object;
  /** Has a new knex client hold each login to what the destination demands, and survive one that fails. */
  guardLogins?(client: PoolClient, destination: Destination): void;
  /** The kinds of server that will do, the best first. Each gives its objection to a connection, if it has one. */
  demands?(destination: Destination): readonly ((connection: unknown) => Promise<string | undefined>)[];
  /** The user's settings, with readview's defaults wherever they are silent. */
  withDefaults(settings: Record<string, unknown>, connectTimeout: number): object;
}

/** What a server's URL says, with its escapes undone. */
export interface ServerUrl {
  readonly driver: ServerDriver;
  /** Its login, hosts, ports and database are among them. Several hosts or ports have commas between them. */
  readonly params: Params;
  /** What stands before the `?`, which a parameter may overrule. Each is empty if it was left out. */
  readonly written: { readonly host: string; readonly port: string; readonly database: string };
}

/** One place where a server may answer. */
export interface Endpoint {
  /** What is dialled: a host, or the path of a Unix socket or of its folder. */
  readonly host: string;
  readonly port: number;
  /** What its certificate and its line in a file of passwords call it. */
  readonly name: string;
  readonly sslMode: SslMode;
  /** Nobody named it, so a login that it turns down is tried at the next. */
  readonly guessed?: boolean;
}

export type SslMode = 'disable' | 'allow' | 'prefer' | 'require' | 'verify-ca' | 'verify-full';

/** Where a URL leads and as whom, once variables, files and defaults have had their say. */
export interface Destination {
  readonly driver: ServerDriver;
  /** They are tried in turn. */
  readonly endpoints: readonly [Endpoint, ...Endpoint[]];
  readonly user: string | undefined;
  readonly database: string | undefined;
  readonly params: Params;
  /** The SSH host that dials the endpoints. */
  readonly ssh: Ssh | undefined;
}

/** A knex config whose `connection` is a URL behind an SSH host. */
export interface TunnelledConfig extends Knex.Config {
  readonly ssh: Ssh;
}
