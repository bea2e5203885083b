// Totals and reshaping, each against the fastest of the forms that one would write by hand for that server.
import { avg, col, connect, count, from, median, sum, table } from 'readview';
import { startServer } from '../test/support/servers.js';
import { printTarget, printTime, rowCount, sources, timeCall, withScratchDatabase } from './support/index.js';
import { byHand, createOrders } from './support/orders.js';

const Order = table('orders', { id: col.int(), region: col.int(), freight: col.decimal() }, { key: ['id'] });
const months = { jan: col.int(), feb: col.int(), mar: col.int() };
const Line = table(
  'line',
  {
    id: col.int(),
    order: col.int('order_id'),
    region: col.int(),
    shop: col.int(),
    amount: col.decimal(),
    ...months,
    tags: col.text(),
  },
  { key: ['id'] },
);

const shapes = {
  oncePer: from({ o: Order })
    .join({ l: Line }, ({ o, l }) => l.order.eq(o.id))
    .groupBy(({ o }) => ({ region: o.region }))
    .aggregate(({ o, l }) => ({ freight: sum(o.freight).oncePer(o.id), amount: sum(l.amount) })),
  rollup: Line.groupBy(({ region, shop }) => ({ region, shop }))
    .rollup()
    .aggregate((l) => ({ lines: count(), amount: sum(l.amount), mean: avg(l.amount) })),
  median: Line.groupBy(({ shop }) => ({ shop })).aggregate((l) => ({ middle: median(l.amount) })),
  unpivot: Line.unpivot(['jan', 'feb', 'mar'], { name: 'month', value: 'hours' })
    .groupBy(({ month, hours }) => ({ month, hours }))
    .aggregate(() => ({ lines: count() })),
  split: Line.split('tags', { into: 'tag' })
    .groupBy(({ tag }) => ({ tag }))
    .aggregate(() => ({ lines: count() })),
};
const names = process.env.BENCH_SHAPES?.split(',') ?? Object.keys(shapes);

/** readview's time for each shape. With `compared`, the hand-written forms are timed too, and must give as many rows. */
const timeShapes = ({ engine, on }, rows, compared) =>
  withScratchDatabase(
    engine,
    async (scratch) => {
      await createOrders(scratch, rows);
      if (compared) console.log(`${scratch.server.engine} ${scratch.server.version.join('.')}, ${rows} lines`);
      const db = connect(scratch.url);
      const times = {};
      try {
        for (const name of names) {
          const counts = new Set();
          const time = (read) => timeCall(async () => counts.add((await read()).length));
          times[name] = await time(() => db.all(shapes[name]));
          if (!compared) continue;
          const peers = [];
          for (const sql of byHand(scratch.server)[name]) peers.push((await time(() => scratch.rows(sql))).seconds);
          if (counts.size > 1) throw new Error(`The forms of ${name} gave ${[...counts].join(' and ')} rows.`);
          printTime(name, times[name]);
          printTarget('  against the best by hand', times[name].seconds / Math.min(...peers), { atMost: 1.5 });
        }
        return times;
      } finally {
        await db.close();
      }
    },
    { on },
  );

async function measure(source) {
  const rows = rowCount(1_000_000);
  const tenth = await timeShapes(source, rows / 10, false);
  const whole = await timeShapes(source, rows, true);
  for (const name of names)
    printTarget(`${name}, ten times the rows`, whole[name].seconds / tenth[name].seconds, { atMost: 15 });
}

for (const source of sources) await measure(source);
if (!process.env.BENCH_SERVERS) {
  const old = await startServer('mysql-5.7', { args: ['--innodb-buffer-pool-size=1G'] });
  await measure({ engine: 'mysql', on: old.url }).finally(() => old.stop());
}
