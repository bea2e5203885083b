import { createHmac } from 'node:crypto';
import { toWebhook } from 'readview';
import { describe, expect, it } from 'vitest';
import { freePort } from '../../scripts/servers/throwaway.js';
import { deliveryOf, refusal } from './delivery.js';
import { httpServer } from './servers.js';

const text = 'two\r\nlines, "quotes", </script> and 😀';
const rows = [['9223372036854775807', text]];

describe('toWebhook', () => {
  it("posts a summary with the run's id, the same on every attempt, and no rows unless asked", async () => {
    const { url, requests } = await httpServer();
    const delivery = deliveryOf(rows, { title: text, params: { school: text } });
    const target = toWebhook(`${url.replace('//', '//me:p%40ss@')}/in?a=1`, { headers: { 'X-Team': 'office' } });
    expect(await target.deliver(delivery)).toBe('answered 204');
    await target.deliver(delivery);
    const headers = { 'webhook-id': delivery.id, 'x-team': 'office', authorization: `Basic ${btoa('me:p@ss')}` };
    const request = { method: 'POST', url: '/in?a=1', headers, body: requests[0].body };
    expect(requests).toMatchObject([request, request]);
    expect(requests[0].headers).not.toHaveProperty('webhook-signature');
    expect(JSON.parse(requests[0].body)).toEqual({
      type: 'report.rows',
      id: delivery.id,
      runId: delivery.runId,
      report: 'school/students',
      title: text,
      params: { school: text },
      due: '2026-03-15T03:30:00.000Z',
      rowCount: 1,
    });
  });

  it.each([
    ['plain words', 'plain words'],
    [`whsec_${btoa('the key')}`, 'the key'],
  ])('signs the id, the time and the body with the secret %s', async (secret, key) => {
    const { url, requests } = await httpServer();
    await toWebhook(url, { secret, rows: true }).deliver(deliveryOf(rows));
    const [{ headers, body }] = requests;
    const signed = `${headers['webhook-id']}.${headers['webhook-timestamp']}.${body}`;
    expect(headers['webhook-signature']).toBe(`v1,${createHmac('sha256', key).update(signed).digest('base64')}`);
    expect(headers['webhook-timestamp']).toMatch(/^\d{10}$/);
  });

  it('sends changes with every digit and character, up to its limit, and tells of a failed run', async () => {
    const { url, requests } = await httpServer();
    const changes = { since: new Date(0), added: 1, removed: 0, changed: 0 };
    await toWebhook(url, { changesOnly: true }).deliver(deliveryOf(rows, { changes }));
    await refusal(
      toWebhook(url, { rows: true, maxBytes: 20 }).deliver(deliveryOf(rows)),
      'WEBHOOK_TOO_LARGE',
      'maxBytes',
    );
    await toWebhook(url).notify(deliveryOf([], { attempts: 3, error: text }));
    expect(requests[0].body).toContain('"id":9223372036854775807');
    expect(requests.map(({ body }) => JSON.parse(body))).toMatchObject([
      { type: 'report.changes', changes: { since: '1970-01-01T00:00:00.000Z', added: 1 }, rows: [{ name: text }] },
      { type: 'report.failed', attempts: 3, error: text },
    ]);
  });

  it.each([
    [408, true],
    [429, true],
    [500, true],
    [503, true],
    [302, false],
    [307, false],
    [401, false],
    [404, false],
  ])('knows whether a %i may pass, follows no redirect, and shows no token', async (status, transient) => {
    const { url, requests } = await httpServer((response) => response.writeHead(status, { location: '/moved' }).end());
    const target = toWebhook(`${url}/hunter2?token=hunter2`);
    const error = await refusal(target.deliver(deliveryOf(rows)), 'WEBHOOK_FAILED', `answered ${status}`);
    expect([error.transient, requests.length]).toEqual([transient, 1]);
    expect(`${error.message} ${target.name} ${target.describe()}`).not.toContain('hunter2');
  });

  it('passes on how long the receiver asked it to wait', async () => {
    const { url } = await httpServer((response) => response.writeHead(429, { 'retry-after': '120' }).end());
    expect(await refusal(toWebhook(url).deliver(deliveryOf(rows)), 'WEBHOOK_FAILED')).toMatchObject({
      retryAfter: 120,
    });
  });

  it('calls a server that is down, silent or hangs up a passing fault, and one without TLS a lasting one', async () => {
    const [silent, rude] = [await httpServer(() => {}), await httpServer((response) => response.destroy())];
    const isPassing = async (...args) =>
      (await refusal(toWebhook(...args).deliver(deliveryOf(rows)), 'WEBHOOK_FAILED')).transient;
    expect(await isPassing(`http://127.0.0.1:${await freePort()}`)).toBe(true);
    expect(await isPassing(silent.url, { timeout: 0.05 })).toBe(true);
    expect(await isPassing(rude.url)).toBe(true);
    expect(await isPassing(rude.url.replace('http', 'https'))).toBe(false);
  });

  it('stops waiting when the run is cancelled', async () => {
    const stop = new AbortController();
    const { url } = await httpServer(() => stop.abort(new Error('Stopped.')));
    await expect(toWebhook(url).deliver(deliveryOf(rows, { signal: stop.signal }))).rejects.toThrow('Stopped.');
  });

  it('sends nothing when a variable is unset or a header has two lines', async () => {
    const { url, requests } = await httpServer();
    const refused = (target, said) => refusal(target.deliver(deliveryOf(rows)), 'BAD_TARGET', said);
    await refused(toWebhook(undefined), 'no http or https URL');
    await refused(toWebhook(url, { secret: undefined }), 'secret');
    await refused(toWebhook(url, { headers: { 'X-Team': 'a\r\nX-Other: b' } }), 'X-Team');
    expect(requests).toEqual([]);
  });
});
