// What a URL may demand of a login and of the server behind it. pg knows neither.
import type { Client, ClientConfig } from 'pg';
import type { Destination, Params, PoolClient } from '../server/driver.js';
import { badSetting, choiceOf } from '../server/url-params.js';
import { vetLogin } from './internals.js';

const methods = ['password', 'md5', 'gss', 'sspi', 'scram-sha-256', 'oauth', 'none'];

/** The ways to log in that `require_auth` allows. */
export function allowedMethods(params: Params): readonly string[] {
  const listed = params.get('require_auth')?.split(',') ?? [];
  const names = listed.map((name) => name.replace(/^!/, ''));
  const negated = listed.filter((name) => name.startsWith('!')).length;
  if (names.some((name) => !methods.includes(name)) || (negated > 0 && negated < listed.length)) {
    throw badSetting(
      'has a require_auth that is no list of methods',
      `List some of ${methods.join(', ')}, all or none with !.`,
    );
  }
  return negated === listed.length ? methods.filter((name) => !names.includes(name)) : names;
}

export function guardLogins(client: PoolClient, { params }: Destination): void {
  const allowed = allowedMethods(params);
  const mustBind = params.get('channel_binding') === 'require';
  if (!mustBind && !params.has('require_auth')) return;

  function objectionTo(method: string, binds: boolean): string | undefined {
    const asked = method === 'none' ? 'the server asks for no password' : `the server asks for a login by ${method}`;
    if (!allowed.includes(method)) return `require_auth is ${params.get('require_auth')}, but ${asked}`;
    return mustBind && !binds ? `channel_binding is require, but ${asked}, with no channel binding` : undefined;
  }

  class VettedClient extends (client.driver.Client as typeof Client) {
    constructor(config: ClientConfig) {
      super(config);
      vetLogin(this, objectionTo);
    }
  }
  client.driver = { ...client.driver, Client: VettedClient };
}

const isStandby = 'pg_catalog.pg_is_in_recovery()';
const isReadOnly = "pg_catalog.current_setting('transaction_read_only')::boolean";

const demand = (condition: string, objection: string) => async (connection: unknown) => {
  const query = { text: `select ${condition}`, rowMode: 'array', types: { getTypeParser: () => String } } as const;
  return (await (connection as Client).query(query)).rows[0]?.[0] === 't' ? undefined : objection;
};
const standby = demand(isStandby, 'the server is not a standby');

const kinds = {
  any: [],
  'read-write': [demand(`not ${isReadOnly}`, 'the session is read-only')],
  'read-only': [demand(isReadOnly, 'the session is not read-only')],
  primary: [demand(`not ${isStandby}`, 'the server is a standby')],
  standby: [standby],
  'prefer-standby': [standby, async () => undefined],
};

export const demandsOf = ({ params }: Destination): readonly (typeof standby)[] =>
  kinds[choiceOf(params, 'target_session_attrs', Object.keys(kinds) as (keyof typeof kinds)[]) ?? 'any'];
