// npm run test:types: compiles test/types, where a wrong type or an unused @ts-expect-error is the failure.
import { typeErrors } from './compilers.js';
import { filesIn } from './shell.js';

const count = filesIn('test/types', '.ts').length;
const errors = count === 0 ? 'test/types has no type tests.' : await typeErrors('test/types/tsconfig.json');
console.log(errors || `${count} files of type tests pass under TypeScript 7 and 5.`);
process.exitCode = errors ? 1 : 0;
