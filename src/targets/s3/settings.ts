// Where a bucket is, and the keys for it. Nothing here makes a request, so no metadata address is ever asked.
import { readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { cannotRead, errorCode } from '../../system/file-errors.js';
import { badTarget } from '../target-options.js';

/** How to reach a bucket. What is left out comes from the `AWS_*` variables, and then from the files in `~/.aws`. */
export interface S3Access {
  /**
   * The server's URL, without the bucket, for any service but Amazon's; else `AWS_ENDPOINT_URL_S3` or
   * `AWS_ENDPOINT_URL`.
   */
  endpoint?: string | undefined;
  /** Else `AWS_REGION`, `AWS_DEFAULT_REGION`, the profile's, or `us-east-1`. */
  region?: string | undefined;
  /** Else `AWS_ACCESS_KEY_ID`, or the profile's. A key or an endpoint that is given as undefined is an error. */
  accessKeyId?: string | undefined;
  /** Else `AWS_SECRET_ACCESS_KEY`, or the profile's. */
  secretAccessKey?: string | undefined;
  /** Goes with temporary keys; else `AWS_SESSION_TOKEN`. */
  sessionToken?: string | undefined;
  /**
   * A profile of `~/.aws/credentials`, whose keys then win over those of the variables; else `AWS_PROFILE` or
   * `default`.
   */
  profile?: string | undefined;
}

export interface Keys {
  readonly accessKeyId: string;
  readonly secretAccessKey: string;
  readonly sessionToken?: string;
}

export interface Bucket {
  readonly name: string;
  /** An object's key follows its path. */
  readonly url: URL;
  readonly region: string;
  readonly keys: Keys;
  /** Where the keys were found, for errors. */
  readonly keysFrom: string;
}

type Environment = Readonly<Record<string, string | undefined>>;

function profileIn(path: string, headings: readonly string[]): Map<string, string> {
  const found = new Map<string, string>();
  let [text, wanted, nested] = ['', false, false];
  try {
    text = readFileSync(path, 'utf8');
  } catch (error) {
    if (!['ENOENT', 'ENOTDIR'].includes(errorCode(error) ?? '')) throw cannotRead(path, error);
  }
  for (const line of text.split(/\r?\n/)) {
    const heading = /^\s*\[\s*(.*?)\s*\]/.exec(line)?.[1];
    if (heading !== undefined) [wanted, nested] = [headings.includes(heading.replace(/\s+/, ' ')), false];
    const [, indent, name, value = ''] = /^(\s*)(\w+)\s*=\s*(.*?)(?:\s+[#;].*)?\s*$/.exec(line) ?? [];
    // The indented lines under `s3 =` are settings of their own.
    if (!name || (nested && indent)) continue;
    nested = value === '';
    if (wanted && value) found.set(name.toLowerCase(), value);
  }
  return found;
}

function keysOf(from: string, id?: string, secret?: string, token?: string): Pick<Bucket, 'keys' | 'keysFrom'> {
  const [accessKeyId, secretAccessKey, sessionToken] = [id?.trim(), secret?.trim(), token?.trim()];
  if (!accessKeyId || !secretAccessKey) {
    throw badTarget(
      `There is no ${accessKeyId ? 'secret key' : 'access key'} for S3 in ${from}.`,
      'Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or put them in ~/.aws/credentials. For a role or single sign-on, aws configure export-credentials --format env prints them.',
    );
  }
  if (/[^!-~]/.test(accessKeyId + (sessionToken ?? ''))) {
    throw badTarget(`The keys for S3 in ${from} have a space or a character that no key has.`, 'Copy them again.');
  }
  return { keys: { accessKeyId, secretAccessKey, ...(sessionToken && { sessionToken }) }, keysFrom: from };
}

/** The URL of a bucket. Amazon's certificate does not cover a host name with more dots in it. */
export function bucketUrl(name: string, region: string, endpoint: string | undefined): URL {
  if (!/^[\w-]+$/.test(region)) throw badTarget("The region for S3 is not a region's name.", 'Write it as eu-west-2.');
  if (endpoint === undefined) {
    const host = `s3.${region}.amazonaws.com${region.startsWith('cn-') ? '.cn' : ''}`;
    return new URL(/^[a-z\d-]+$/.test(name) ? `https://${name}.${host}/` : `https://${host}/${name}/`);
  }
  if (!/^https?:\/\/[^@?#]+$/i.test(endpoint) || !URL.canParse(endpoint)) {
    const fix = 'Write it as https://host:port, with no login. If it comes from an environment variable, set that.';
    throw badTarget('The endpoint for S3 is not an http or https URL.', fix);
  }
  return new URL(`${endpoint.replace(/\/+$/, '')}/${name}/`);
}

export function bucketOf(name: string, given: S3Access, env: Environment = process.env): Bucket {
  const profile = given.profile || env.AWS_PROFILE || 'default';
  const folder = join(env.HOME || homedir(), '.aws');
  let read: Map<string, string> | undefined;
  const stored = (setting: string): string | undefined => {
    read ??= new Map([
      ...profileIn(env.AWS_CONFIG_FILE || join(folder, 'config'), [`profile ${profile}`, profile]),
      ...profileIn(env.AWS_SHARED_CREDENTIALS_FILE || join(folder, 'credentials'), [profile]),
    ]);
    return read.get(setting);
  };
  const findKeys = (): Pick<Bucket, 'keys' | 'keysFrom'> => {
    // An option whose variable is not set must not lead to another account's keys.
    if ('accessKeyId' in given || 'secretAccessKey' in given)
      return keysOf('the options', given.accessKeyId, given.secretAccessKey, given.sessionToken);
    if (!given.profile && (env.AWS_ACCESS_KEY_ID || env.AWS_SECRET_ACCESS_KEY))
      return keysOf('the AWS_* variables', env.AWS_ACCESS_KEY_ID, env.AWS_SECRET_ACCESS_KEY, env.AWS_SESSION_TOKEN);
    const names = ['aws_access_key_id', 'aws_secret_access_key', 'aws_session_token'];
    return keysOf(`the profile ${profile}`, ...names.map(stored));
  };
  const region = given.region || env.AWS_REGION || env.AWS_DEFAULT_REGION || stored('region') || 'us-east-1';
  // Nor may it send the rows to Amazon, where the bucket of that name is someone else's.
  const endpoint =
    'endpoint' in given
      ? (given.endpoint ?? '')
      : env.AWS_ENDPOINT_URL_S3 || env.AWS_ENDPOINT_URL || stored('endpoint_url');
  return { name, url: bucketUrl(name, region, endpoint), region, ...findKeys() };
}
