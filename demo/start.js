// npm start: installs, builds, and exports the school's report from the embedded database.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { installAndBuild } from '../scripts/setup.js';
import { projectRoot } from '../scripts/shell.js';
import { imagePath } from './embedded.js';
import { show } from './show.js';

const file = 'out/enrolments.csv';

await installAndBuild();
if (!existsSync(imagePath)) console.log('The first run makes a school of made-up students in an embedded PostgreSQL.');
await show(`export enrolments --out ${file}`);

const firstLines = readFileSync(join(projectRoot, file), 'utf8').split('\n', 6);
console.log(`
${firstLines.map((line) => `  ${line}`).join('\n')}
  …

The whole file is ${join(projectRoot, file)}
Its rows are declared in views/enrolment.ts, and the report in reports/enrolments.ts.

Try next:
  npx report export enrolments -p school=01     one school
  npx report export enrolments -o out/all.xlsx  a spreadsheet
  npx report export class-lists -o out/c.pdf    class lists, a page for each form
  npx report export governors -o out/g.xlsx     a workbook with charts
  npx report sql enrolments                     the SQL that it sends
  npm run demo:week                             who came and left in a week
  npx report export --db URL --table NAME       a table of your own database

To see the demo's tables and reports in a browser:
  npx report studio`);
