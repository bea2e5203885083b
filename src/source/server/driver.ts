/** How an engine's driver is named and configured. */
export interface ServerDriver {
  /** knex's name for it. */
  readonly client: string;
  /** Every knex client whose settings it can read through, its own included. */
  readonly knexClients: readonly string[];
  readonly schemes: readonly string[];
  readonly port: number;
  /** The environment variables that stand in for parts of a URL. */
  readonly variables: { readonly password: string; readonly sslMode?: string };
  /** Its settings for a URL, beside the login, the port and the database. `connectTimeout` is in milliseconds. */
  urlSettings(url: ServerUrl, connectTimeout: number): object;
  /** The user's settings, with readview's defaults wherever they are silent. */
  withDefaults(settings: Record<string, unknown>, connectTimeout: number): object;
}

/** What a server's URL says, with its escapes undone. */
export interface ServerUrl {
  readonly driver: ServerDriver;
  readonly user: string | undefined;
  readonly password: string | undefined;
  /** A host, or the path of a Unix socket or of its folder. */
  readonly host: string;
  readonly port: number;
  readonly database: string | undefined;
  readonly params: ReadonlyMap<string, string>;
}
