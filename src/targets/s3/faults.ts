import type { IncomingMessage } from 'node:http';
import { escapeControls } from '../../formats/escape.js';
import { errorCode } from '../../system/file-errors.js';
import { ReadviewError } from '../../values/errors.js';
import { withScope } from '../inner.js';
import type { Bucket } from './settings.js';
import { type Element, textOf } from './xml.js';

function fault({ name, url }: Bucket, code: string, why: string, fix: string, transient = false): ReadviewError {
  return new ReadviewError(code, `Cannot write to the bucket ${name} at ${url.host}: ${why}.`, { fix, transient });
}

/** One that every other file would meet too. */
const general = (...details: Parameters<typeof fault>): ReadviewError =>
  withScope(fault(...details), { general: true });

export function unanswered(bucket: Bucket, error: unknown): ReadviewError {
  const reason = errorCode(error) ?? 'no answer';
  if (/CERT|_SSL_|SIGNATURE|EPROTO|^HPE_/.test(reason)) {
    const fix = "Check the endpoint's http or https, and its certificate. NODE_EXTRA_CA_CERTS adds an authority.";
    return general(bucket, 'S3_FAILED', `no connection could be made (${reason})`, fix);
  }
  const fix = 'Check the endpoint and the network, and that the server is up.';
  return general(bucket, 'S3_FAILED', `the connection failed (${reason})`, fix, true);
}

/** A server's words, which may repeat what it was sent. */
function shown({ keys }: Bucket, words: string): string {
  const hidden = Object.values(keys).reduce((text: string, key: string) => text.replaceAll(key, '***'), words);
  return escapeControls(hidden.replace(/Signature=\w+/g, '***').slice(0, 300)).replace(/\.$/, '');
}

export function refused(bucket: Bucket, response: IncomingMessage, body: Element | undefined): ReadviewError {
  const { statusCode: status = 0, headers } = response;
  const [code = '', message = ''] = [textOf(body, 'Code'), textOf(body, 'Message')];
  const region = String(headers['x-amz-bucket-region'] ?? textOf(body, 'Region') ?? bucket.region);
  const said = shown(bucket, [status, code, message && `(${message})`].filter(Boolean).join(' '));

  if (code === 'RequestTimeTooSkewed') {
    const times = `it is ${new Date().toUTCString()} here, and ${shown(bucket, headers.date ?? 'another time')} there`;
    return general(bucket, 'CLOCK_OFF', times, "Set this machine's clock, and keep it right with NTP.");
  }
  if (/^(InvalidAccessKeyId|SignatureDoesNotMatch|\w*Token\w*)$/.test(code)) {
    const fix = /Token/.test(code) ? 'Renew the keys and their session token.' : 'Check both keys, and the endpoint.';
    return general(bucket, 'S3_LOGIN_FAILED', `it refuses the keys from ${bucket.keysFrom} (${code})`, fix);
  }
  if (code === 'NoSuchBucket')
    return general(bucket, 'NO_SUCH_BUCKET', 'there is no such bucket', 'Check its name and the endpoint, or make it.');
  const misdirected = /^(AuthorizationHeaderMalformed|InvalidRegion|PermanentRedirect|IllegalLocationCon)/.test(code);
  if (misdirected || (status === 301 && region !== bucket.region)) {
    const right = region === bucket.region ? "the bucket's region" : shown(bucket, region);
    const fix = `Set the option region, or AWS_REGION, to ${right}.`;
    return general(bucket, 'WRONG_REGION', `it is not in the region ${bucket.region}`, fix);
  }
  if (status === 507 || /StorageFull|Quota|cap exceeded/i.test(`${code} ${message}`))
    return general(bucket, 'DISK_FULL', `it is full: ${said}`, 'Free some space there, or raise its quota.');
  if (status === 403) {
    const fix = `Allow the keys from ${bucket.keysFrom} s3:PutObject and s3:AbortMultipartUpload. changesOnly also needs s3:GetObject and s3:ListBucket, and keep s3:ListBucket and s3:DeleteObject.`;
    return fault(bucket, 'CANNOT_WRITE', `it answered ${said}`, fix);
  }
  const passing = /^(InternalError|SlowDown|RequestTimeout|OperationAborted|IncompleteBody|NoSuchUpload)$/.test(code);
  const transient = passing || [307, 408, 429].includes(status) || (status >= 500 && status !== 501);
  const fix = transient ? 'Try again later.' : "Check that the endpoint is that of an S3 service, and the file's name.";
  return fault(bucket, 'S3_FAILED', `it answered ${said}`, fix, transient);
}
