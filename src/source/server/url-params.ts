import { ReadviewError } from '../../values/errors.js';
import { suggest } from '../../values/nearest.js';
import type { Params } from './driver.js';

const example = 'Write it as postgres://user:password@host:5432/database or mysql://user:password@host:3306/database.';

/** The parameters of every engine. */
export const commonParams = [
  ...['sslmode', 'sslrootcert', 'sslcert', 'sslkey', 'sslpassword', 'host', 'port', 'dbname', 'user', 'password'],
  ...['connect_timeout', 'application_name', 'max_connections', 'options', 'charset', 'channel_binding'],
  ...['server_public_key', 'allow_public_key_retrieval', 'sslaccept', 'ssh'],
  ...['ssl_min_protocol_version', 'ssl_max_protocol_version', 'tls-version'],
];

/** They tune the pool of Prisma or node-postgres, or tell a host where the URL came from. None chooses a server or guards it. */
export const idleParams = [
  ...['pgbouncer', 'pool_timeout', 'socket_timeout', 'statement_cache_size', 'max_idle_connection_lifetime'],
  ...['max_connection_lifetime', 'supa', 'workaround', 'pool_mode', 'uselibpqcompat'],
];

/** The spellings of other clients. */
const aliases: Readonly<Record<string, string>> = {
  database: 'dbname',
  socket: 'host',
  socketpath: 'host',
  ssl: 'sslmode',
  'ssl-mode': 'sslmode',
  'ssl-ca': 'sslrootcert',
  sslca: 'sslrootcert',
  'ssl-cert': 'sslcert',
  'ssl-key': 'sslkey',
  tls_version: 'tls-version',
  serverpublickey: 'server_public_key',
  'server-public-key-path': 'server_public_key',
  allowpublickeyretrieval: 'allow_public_key_retrieval',
  'get-server-public-key': 'allow_public_key_retrieval',
  connection_limit: 'max_connections',
  true: 'verify-full',
  false: 'disable',
  disabled: 'disable',
  preferred: 'prefer',
  required: 'require',
  'no-verify': 'require',
  verify_ca: 'verify-ca',
  verify_identity: 'verify-full',
};
export const usual = (word: string): string => {
  const lower = word.toLowerCase();
  return Object.hasOwn(aliases, lower) ? String(aliases[lower]) : lower;
};

// No part of the URL is shown: where it is malformed, any part may be the password.
export function badUrl(problem: string, fix = example): ReadviewError {
  return new ReadviewError('BAD_URL', `The database URL ${problem}.`, { fix, usage: true });
}

/** For a setting that may have come from the URL, a variable or a file. */
export function badSetting(problem: string, fix: string): ReadviewError {
  return new ReadviewError('BAD_URL', `The database connection ${problem}.`, { fix, usage: true });
}

/** Going on without it could reach another server, or be less safe than was asked for. */
export function unsupported(setting: string, place: string): ReadviewError {
  return badSetting(`has ${setting} in ${place}, which readview does not support`, 'Leave it out.');
}

export function choiceOf<Word extends string>(params: Params, param: string, words: readonly Word[]): Word | undefined {
  const given = params.get(param);
  const word = words.find((known) => known === given);
  if (given === undefined || word) return word;
  throw badSetting(`has an unknown ${param}`, suggest(given, words));
}

export function wholeNumber(params: Params, param: string, least: number): number | undefined {
  const text = params.get(param)?.trim();
  if (text === undefined) return undefined;
  if (/^-?\d+$/.test(text) && Number(text) >= least) return Number(text);
  throw badSetting(
    `has a ${param} that is no whole number${least > 0 ? ' above zero' : ''}`,
    `Write it as ${param}=10.`,
  );
}
