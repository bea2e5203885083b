// npm run demo:week: moves the embedded school a week on, and asks its history what the source cannot tell.
import { installAndBuild } from '../scripts/setup.js';
import { mondayOf } from './calendar.js';
import { openEmbedded } from './embedded.js';
import { advanceWeek, schoolOf } from './school.js';
import { show } from './show.js';

const firstDay = mondayOf(0);

await installAndBuild();
// After a failure too: a snapshot that was taken by hand is of today, and the demo's weeks cannot go in before it.
process.on('exit', () =>
  console.log('To start again:\n  npx report history prune enrolments --db demo --all; rm .readview/demo.tar.gz'),
);
const db = await openEmbedded();
if ((await schoolOf(db)).week === 0) {
  console.log(`The school year starts on ${firstDay}. A snapshot records who is enrolled.`);
  await show(`snapshot enrolments --at ${firstDay}`);
}

const { date } = await advanceWeek(db);
await db.save();
await db.pglite.close();
console.log(`\nA week goes by, to ${date}. Students enrol, withdraw and change program, and no column says when.`);
await show(`snapshot enrolments --at ${date}`);

console.log('\n1. Do I have new students?');
await show('changes enrolments --only added');
console.log(`\n2. Do I still have all the students I had on ${firstDay}? All but these:`);
await show(`changes enrolments --since ${firstDay} --only removed`);
console.log(`\n3. Who enrolled after ${firstDay}?`);
await show(`changes enrolments --since ${firstDay} --only added --out out/enrolled-since.csv`);

console.log('\nRun it again for another week.');
