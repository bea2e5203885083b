// A plain connection for setting databases up and checking them. It shares no code with the product.

/** The engine that a URL names; 'mysql' is MySQL or MariaDB. */
export const engineOf = (url) => (/^postgres/.test(url) ? 'postgres' : 'mysql');

/** The URL of another database on the same server. */
export function withDatabase(url, name) {
  const other = new URL(url);
  other.pathname = `/${name}`;
  return other.href;
}

async function mysqlClient(url) {
  const { default: mysql } = await import('mysql2/promise');
  const connection = await mysql.createConnection({
    uri: url,
    multipleStatements: true,
    charset: 'utf8mb4_general_ci',
    connectTimeout: 10_000,
    // MySQL 8's default accounts cannot log in otherwise without TLS.
    allowPublicKeyRetrieval: true,
  });
  // A test may stop the server on purpose. The next query reports it.
  connection.on('error', () => {});
  return {
    run: async (script) => void (await connection.query(script)),
    rows: async (sql) => (await connection.query({ sql, rowsAsArray: true, typeCast: (f) => f.string('utf8') }))[0],
    close: () => connection.end().catch(() => connection.destroy()),
  };
}

async function postgresClient(url) {
  const { default: pg } = await import('pg');
  const client = new pg.Client({
    connectionString: url,
    connectionTimeoutMillis: 10_000,
    types: { getTypeParser: () => (text) => text },
  });
  client.on('error', () => {});
  await client.connect();
  // pg wants one query at a time.
  let last = Promise.resolve();
  const query = (request) => {
    const result = last.then(() => client.query(request));
    last = result.catch(() => {});
    return result;
  };
  return {
    run: async (script) => void (await query(script)),
    rows: async (text) => [await query({ text, rowMode: 'array' })].flat().at(-1).rows,
    close: () => client.end(),
  };
}

/** Gives `run(script)`, `rows(sql)` (arrays of the server's text, or null) and `close()`. */
export const openClient = (url) => (engineOf(url) === 'postgres' ? postgresClient(url) : mysqlClient(url));

/** Calls `use` with a client, and closes the client after it. */
export async function withClient(url, use) {
  const client = await openClient(url);
  try {
    return await use(client);
  } finally {
    await client.close();
  }
}

/** What the server says it is: `{ engine: 'mysql' | 'mariadb' | 'postgres', version: [major, minor, patch] }`. */
export async function identify(client) {
  const [[text]] = await client.rows('SELECT version()');
  const engine = /^PostgreSQL/.test(text) ? 'postgres' : /mariadb/i.test(text) ? 'mariadb' : 'mysql';
  const [, major, minor = 0, patch = 0] = /(\d+)(?:\.(\d+))?(?:\.(\d+))?/.exec(text);
  return { engine, version: [major, minor, patch].map(Number) };
}
