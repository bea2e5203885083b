import { col, report, runReport, table, toWebhook } from 'readview';
import { describe, expect, it, onTestFinished } from 'vitest';
import { tempFolder } from '../support/command.js';
import { scratchDatabase } from '../support/databases.js';
import { deliveryOf } from './delivery.js';
import { httpServer } from './servers.js';

const nodesOf = (value) =>
  typeof value === 'object' && value !== null ? [value, ...Object.values(value).flatMap(nodesOf)] : [];
const textsOf = (message) => nodesOf(message).flatMap(({ text }) => (typeof text === 'string' ? [text] : []));
const typesOf = (message) => new Set(nodesOf(message).flatMap(({ type }) => type ?? []));
const seen = (message) => textsOf(message).join('\n').replaceAll('\u200b', '');

/** What each service documents. None of the types allowed here has markup, a link or a mention. */
const checks = {
  slack(message) {
    const allowed = ['header', 'plain_text', 'rich_text', 'rich_text_section', 'rich_text_preformatted', 'text'];
    expect(allowed).toEqual(expect.arrayContaining([...typesOf(message)]));
    expect(message).toMatchObject({ mrkdwn: false, unfurl_links: false });
    expect(message.text).not.toMatch(/[<>]/);
    expect(message.blocks.length).toBeLessThanOrEqual(50);
    expect(message.blocks[0].text.text.length).toBeLessThanOrEqual(150);
    for (const text of textsOf(message)) expect(text).toMatch(/^.{1,3000}$/s);
  },
  teams(message) {
    const allowed = ['message', 'AdaptiveCard', 'RichTextBlock', 'TextRun', 'Table', 'TableRow', 'TableCell'];
    expect(allowed).toEqual(expect.arrayContaining([...typesOf(message)]));
    expect(message.attachments).toMatchObject([{ contentType: 'application/vnd.microsoft.card.adaptive' }]);
    expect(Buffer.byteLength(JSON.stringify(message))).toBeLessThan(28_000);
    for (const { columns, rows } of nodesOf(message).filter(({ type }) => type === 'Table'))
      for (const { cells } of rows) expect(cells).toHaveLength(columns.length);
  },
};

describe.each(['slack', 'teams'])('a message for %s', (style) => {
  async function posted(act, options) {
    const { url, requests } = await httpServer();
    await act(toWebhook(url, { style, ...options }));
    const message = JSON.parse(requests.at(-1).body);
    checks[style](message);
    return message;
  }
  const delivered = (delivery, options) => posted((target) => target.deliver(delivery), options);

  it('has the title, the summary and the first rows', async () => {
    const delivery = deliveryOf(
      Array.from({ length: 12 }, (_, i) => [String(i), `pupil ${i}!`]),
      { params: { form: '7A' } },
    );
    const text = seen(await delivered(delivery));
    for (const part of ['Students', '12 rows.', 'pupil 9!', 'The first 10 of 12 rows.', 'form = 7A'])
      expect(text).toContain(part);
    expect(text).not.toContain('pupil 10!');
    expect(seen(await delivered(delivery, { previewRows: 2 }))).toContain('The first 2 of 12 rows.');
    expect(seen(await delivered(delivery, { rows: false }))).not.toContain('pupil');
  });

  it('lets no text mention anyone or make a link', async () => {
    const active = [
      '<!channel>',
      '<@U123>',
      '@here',
      '#general',
      '<at>Al</at>',
      'https://a.example/x',
      'www.example.org',
      'al@example.org',
      '[a](b)',
      'tel:123',
      '10.0.0.1',
      '{{DATE(x)}}',
      '&lt;',
    ];
    const all = active.join(' ');
    const more = { title: all, params: { all } };
    const messages = [
      await delivered(
        deliveryOf(
          active.map((text) => ['1', text]),
          more,
        ),
        { previewRows: 20 },
      ),
      await posted((target) => target.notify({ ...deliveryOf([], more), attempts: 1, error: all })),
    ];
    for (const message of messages) {
      expect(textsOf(message).join('\n')).not.toMatch(/<[!@a/]|[@#]\w|:\/\/|\w\.[a-z]|\]\(|tel:|10\.0|\{\{|&lt;/);
      for (const text of active) expect(seen(message)).toContain(text);
    }
  });

  it('shows less of what is too large, and says so', async () => {
    const long = '日.本@😀\u0001'.repeat(2000);
    const columns = Array.from({ length: 80 }, (_, i) => ({ name: `${i}${long}`, kind: 'text' }));
    const more = { title: long, params: { long } };
    const wide = deliveryOf(
      Array.from({ length: 50 }, () => columns.map(() => long)),
      more,
    );
    wide.rows.columns = columns;
    const text = seen(await delivered(wide));
    expect(text).toMatch(/The first \d of 50 rows and \d+ of 80 columns\./);
    expect(text.isWellFormed()).toBe(true);
    const failure = await posted((target) => target.notify({ ...deliveryOf([], more), attempts: 3, error: long }));
    expect(seen(failure)).toContain('failed after 3 attempts');
  });

  it('shows changes under their headings, on sqlite', async () => {
    const db = await scratchDatabase('sqlite');
    onTestFinished(() => db.drop());
    await db.run(`create table pupil (id int primary key, name text); insert into pupil values (1, 'Ann'), (2, 'Bo')`);
    const rows = table('pupil', { id: col.int(), name: col.text() }, { key: ['id'] });
    const options = { db: db.url, project: tempFolder() };
    const twice = async (target) => {
      const pupils = report({ id: 'pupils', rows, deliver: [target] });
      await runReport(pupils, options);
      await db.run(`update pupil set name = 'Bea' where id = 2; insert into pupil values (3, 'Cy')`);
      await runReport(pupils, options);
    };
    expect(seen(await posted(twice, { changesOnly: true }))).toMatch(
      /1 added, 0 removed, 1 changed.*New.*Cy.*Changed.*Bo → Bea/s,
    );
  });
});

it('toWebhook refuses a style that it does not know, and options that do not go with one', () => {
  expect(() => toWebhook(undefined, { style: 'irc' })).toThrow(/'slack' or 'teams'/);
  expect(() => toWebhook(undefined, { previewRows: 3 })).toThrow(/no style/);
  expect(() => toWebhook(undefined, { style: 'slack', maxBytes: 3 })).toThrow(/previewRows/);
});
