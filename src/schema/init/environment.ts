import { parseUrl } from '../../source/server/url.js';

export interface Environment {
  /** The lines for `.env`. */
  readonly text: string;
  /** The variable that takes the password, if the URL had one. */
  readonly passwordVariable: string | undefined;
}

/** Settings that name the database but hold no password. The URL is made anew from its parts, so none can slip through. */
export function environmentFor(given: string): Environment {
  const { client, user, password, host, port, database, params } = parseUrl(given);
  const escaped = (text: string) => encodeURIComponent(text).replaceAll("'", '%27');
  const isSocket = host.startsWith('/');
  const kept = [...params].filter(([name]) => !['user', 'password', 'host', 'port'].includes(name));
  const query = [...(isSocket ? [['host', host] as const] : []), ...kept]
    .map(([name, value]) => `${name}=${escaped(value).replaceAll('%2F', '/')}`)
    .join('&');
  const server = isSocket ? 'localhost' : host.includes(':') ? `[${host}]` : host;
  const scheme = given.trim().slice(0, given.trim().indexOf(':')).toLowerCase();
  const login = user === undefined ? '' : `${escaped(user)}@`;
  const url = `${scheme}://${login}${server}:${port}/${escaped(database ?? '')}${query && `?${query}`}`;
  const variable = client === 'pg' ? 'PGPASSWORD' : 'MYSQL_PWD';
  return {
    text: `# The database that reports read. A variable that is set in the environment wins over this file.
DATABASE_URL=${url}
# If the account has a password, set this in the environment, or here, where git ignores it.
# ${variable}=''
`,
    passwordVariable: password === undefined ? undefined : variable,
  };
}
