// Makes the school on a server of your own, or moves it a week on.
import { parseArgs } from 'node:util';
import { engineOf, withClient } from '../scripts/servers/client.js';
import { advanceWeek, createSchool, schoolOf } from './school.js';

const usage = `usage: npm run demo:make -- URL [--students 1000] [--seed 1]   makes the school in an empty database
       npm run demo:make -- URL --next-week                    moves it a week on`;

function readArguments() {
  const options = {
    students: { type: 'string', default: '1000' },
    seed: { type: 'string', default: '1' },
    'next-week': { type: 'boolean' },
  };
  const { values, positionals } = parseArgs({ options, allowPositionals: true });
  const [url] = positionals;
  if (positionals.length !== 1 || !/^(mysql|mariadb|postgres|postgresql):/.test(url) || !URL.canParse(url))
    throw new Error(usage);
  return { url, ...values };
}

try {
  const { url, students, seed, 'next-week': nextWeek } = readArguments();
  const school = await withClient(url, async (client) => {
    const db = { ...client, engine: engineOf(url) };
    await (nextWeek ? advanceWeek(db) : createSchool(db, { students: Number(students), seed: Number(seed) }));
    return schoolOf(db);
  });
  console.log(`The school, begun with ${school.students} students in each table, is in the week of ${school.date}.`);
} catch (error) {
  console.error(error.message || error.code);
  process.exitCode = 1;
}
