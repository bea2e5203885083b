// What psql takes from the environment and from its files, where a URL is silent.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { suggest } from '../../values/nearest.js';
import { warn } from '../../values/warnings.js';
import { clientFile, inHome } from '../server/client-files.js';
import type { Params } from '../server/driver.js';
import { badSetting, commonParams, unsupported } from '../server/url-params.js';

/** Those of which only some values, or none, are supported. */
const limited: Readonly<Record<string, readonly string[]>> = {
  gssencmode: ['disable', 'prefer'],
  gssdelegation: ['0'],
  sslsni: ['1'],
  sslcertmode: ['allow', 'disable'],
  min_protocol_version: ['3.0'],
  replication: ['0', 'false', 'off', 'no'],
  requirepeer: [],
  sslcrldir: [],
};

export const libpqParams = [
  ...['service', 'passfile', 'hostaddr', 'target_session_attrs', 'load_balance_hosts', 'require_auth', 'schema'],
  ...['sslcrl', 'sslidentity', 'sslnegotiation', 'requiressl', 'keepalives', 'keepalives_idle'],
  ...Object.keys(limited),
  // These change nothing here: text always travels as UTF-8, and no login uses Kerberos.
  ...['client_encoding', 'fallback_application_name', 'sslcompression', 'krbsrvname', 'gsslib', 'max_protocol_version'],
  ...['keepalives_interval', 'keepalives_count', 'tcp_user_timeout'],
];

const fromVariables = [
  ...['host', 'hostaddr', 'port', 'dbname', 'user', 'password', 'passfile', 'options', 'application_name'],
  ...['connect_timeout', 'target_session_attrs', 'load_balance_hosts', 'channel_binding', 'require_auth', 'requiressl'],
  ...['sslmode', 'sslrootcert', 'sslcert', 'sslkey', 'sslcrl', 'sslnegotiation'],
  ...['ssl_min_protocol_version', 'ssl_max_protocol_version'],
  ...Object.keys(limited).filter((name) => name !== 'replication'),
];
const oddVariables: Readonly<Record<string, string>> = {
  dbname: 'PGDATABASE',
  application_name: 'PGAPPNAME',
  connect_timeout: 'PGCONNECT_TIMEOUT',
};
const variableOf = (param: string): string => oddVariables[param] ?? `PG${param.replaceAll('_', '').toUpperCase()}`;

const usualFiles = { sslrootcert: 'root.crt', sslcrl: 'root.crl', sslcert: 'postgresql.crt', sslkey: 'postgresql.key' };

type Setting = readonly [param: string, value: string, place: string];

function serviceSettings(service: string): Setting[] {
  const { PGSERVICEFILE, PGSYSCONFDIR } = process.env;
  const paths = [
    PGSERVICEFILE || inHome('.pg_service.conf'),
    join(PGSYSCONFDIR || '/etc/postgresql-common', 'pg_service.conf'),
  ];
  if (PGSERVICEFILE && !existsSync(PGSERVICEFILE)) {
    throw badSetting(`needs the service file ${PGSERVICEFILE}, which is not there`, 'Mend PGSERVICEFILE.');
  }
  const services: string[] = [];
  for (const path of paths) {
    const lines = clientFile(path)?.lines.map((line) => line.trim()) ?? [];
    services.push(...lines.flatMap((line) => /^\[(.*?)\]/.exec(line)?.[1] ?? []));
    const start = lines.findIndex((line) => line.startsWith(`[${service}]`));
    if (start < 0) continue;
    const settings: Setting[] = [];
    for (let i = start + 1; i < lines.length && !lines[i]?.startsWith('['); i++) {
      if (/^(#|$)/.test(lines[i] ?? '')) continue;
      const place = `${path}:${i + 1}`;
      const [, param, value = ''] = /^(\w+)=(.*)$/.exec(lines[i] ?? '') ?? [];
      if (!param) throw badSetting(`has a line that is no setting at ${place}`, 'Write name=value, with no blanks.');
      if (param === 'service' || ![...commonParams, ...libpqParams].includes(param)) throw unsupported(param, place);
      settings.push([param, value, place]);
    }
    return settings;
  }
  throw badSetting(
    `names the service ${service}, which is in neither ${paths.join(' nor ')}`,
    suggest(service, services),
  );
}

/** The URL comes first, then its service, then the variables, then the files in ~/.postgresql. */
export function withLibpqDefaults(own: Params): Params {
  const service = own.get('service') ?? process.env.PGSERVICE;
  const settings: Setting[] = [
    ...[...own].map(([param, value]): Setting => [param, value, 'the URL']),
    ...(service ? serviceSettings(service) : []),
    ...fromVariables.map((param): Setting => [param, process.env[variableOf(param)] ?? '', variableOf(param)]),
  ];
  const params = new Map<string, string>();
  for (const [param, value, place] of settings) {
    if (params.has(param) || (value === '' && !own.has(param))) continue;
    if (limited[param]?.includes(value) === false) throw unsupported(`${param}=${value}`, place);
    params.set(param, value);
  }
  if (params.get('requiressl') === '1' && !params.has('sslmode')) params.set('sslmode', 'require');
  for (const [param, name] of Object.entries(usualFiles)) {
    const path = inHome('.postgresql', name);
    if (!params.has(param) && existsSync(path)) params.set(param, path);
  }
  if (params.get('sslcertmode') === 'disable') params.delete('sslcert');
  if (!params.has('sslcert')) params.delete('sslkey');
  return params;
}

/** The password on the first line of ~/.pgpass that matches a host, a port, a database and a user. */
export function savedPassword(
  wanted: readonly unknown[],
  file = process.env.PGPASSFILE || inHome('.pgpass'),
): string | undefined {
  const found = clientFile(file);
  if (found && found.mode & 0o077) {
    warn('OPEN_PASSWORD_FILE', `${file} is not used, because other accounts have access to it.\nRun chmod 600 on it.`);
    return undefined;
  }
  for (const line of found?.lines ?? []) {
    const fields = [...`${line}:`.matchAll(/((?:\\.|[^:\\])*):/g)].map(([, field = '']) => field);
    const plain = (i: number): string | undefined => fields[i]?.replace(/\\(.)/g, '$1');
    const matches = wanted.every((value, i) => fields[i] === '*' || plain(i) === String(value));
    if (matches && fields.length > 4 && !line.startsWith('#')) return plain(4);
  }
  return undefined;
}
