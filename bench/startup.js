import { join } from 'node:path';
import { commandPath, printTarget, printTime, tempProject, timeProcess } from './support/index.js';

const folder = tempProject({ 'empty.mjs': '', 'import.mjs': "import 'readview';" });
const time = async (label, ...args) => printTime(label, await timeProcess([process.execPath, ...args], { runs: 15 }));

const bare = await time('node, on an empty module', join(folder, 'empty.mjs'));
const help = await time('report --help', commandPath, '--help');
await time('report export --help', commandPath, 'export', '--help');
await time("import 'readview'", join(folder, 'import.mjs'));
printTarget('report --help against bare node', help.seconds / bare.seconds, { atMost: 2 });
