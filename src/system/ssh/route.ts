import { homedir, hostname } from 'node:os';
import { type Directives, directivesFor } from './config-file.js';
import { fromHome, systemUser } from './files.js';
import { badSsh, checkedPort, type Ssh, type SshOptions, sshOptionsOf } from './options.js';

/** One host on the way, with all that the options and `~/.ssh/config` say about it. */
export interface Hop {
  readonly host: string;
  readonly port: number;
  readonly user: string;
  /** `host:port`, for messages. */
  readonly place: string;
  readonly options: SshOptions;
  readonly directives: Directives;
  /** The words of a directive that names files, with `~`, `%h` and the like filled in. */
  paths(directive: string): string[] | undefined;
}

function filled(text: string, tokens: Readonly<Record<string, string | number>>): string {
  return text.replace(/%(.)|\$\{(\w+)\}/g, (whole, token?: string, variable?: string) => {
    const value = token === '%' ? '%' : token ? tokens[token] : process.env[String(variable)];
    if (value !== undefined) return String(value);
    throw badSsh(`~/.ssh/config has ${whole}, which readview cannot fill in.`, 'Write its value in its place.');
  });
}

function hopOf(ssh: Ssh, via: boolean): Hop {
  const options = sshOptionsOf(ssh);
  const own = { user: options.user, port: options.port, proxyjump: via || options.jump ? 'none' : undefined };
  const given = Object.entries(own).flatMap(([name, value]) => (value ? [[name, [String(value)]] as const] : []));
  const directives = directivesFor(options.host, new Map(given));
  const host = filled(directives.get('hostname')?.[0] ?? '%h', { h: options.host }).toLowerCase();
  const port = checkedPort(Number(directives.get('port')?.[0] ?? 22));
  const user = directives.get('user')?.[0] ?? systemUser();
  if (!user) throw badSsh(`No user is named for the SSH host ${host}.`, 'Write it as user@host.');
  const tokens = { h: host, n: options.host, p: port, r: user, u: systemUser() ?? '', d: homedir(), l: hostname() };
  return {
    host,
    port,
    user,
    place: `${host.includes(':') ? `[${host}]` : host}:${port}`,
    options,
    directives,
    paths: (directive) => directives.get(directive)?.map((word) => fromHome(filled(word, tokens))),
  };
}

function hopsTo(ssh: Ssh, via: boolean, depth: number): Hop[] {
  const hop = hopOf(ssh, via);
  if (depth > 16) {
    throw badSsh(
      `The jumps to ${hop.place} go round in a circle.`,
      'Give the jump host ProxyJump none in ~/.ssh/config.',
    );
  }
  const jumps = [hop.options.jump ?? hop.paths('proxyjump')?.filter((word) => !/^none$/i.test(word)) ?? []]
    .flat()
    .flatMap((jump): Ssh[] => (typeof jump === 'string' ? jump.split(',') : [jump]));
  // As in ssh, only the first of a list is reached by its own ProxyJump.
  return [...jumps.flatMap((jump, i) => hopsTo(jump, i > 0, depth + 1)), hop];
}

/** The hosts to log in to, in order. It reads `~/.ssh/config`, and connects to nothing. */
export const routeTo = (ssh: Ssh): Hop[] => hopsTo(ssh, false, 0);

/** What stands before the address of a place behind these hosts: `gate.example.org:22/`. */
export const routePrefix = (ssh: Ssh | undefined): string =>
  ssh === undefined
    ? ''
    : routeTo(ssh)
        .map(({ place }) => `${place}/`)
        .join('');
