// npm run renew:docs: makes docs/api.md from the doc comments of the built package.
import { writeFileSync } from 'node:fs';
import { apiPage, apiPagePath } from './api-page.js';

const { text, faults } = apiPage();
writeFileSync(apiPagePath, text);
for (const fault of faults) console.log(fault);
process.exitCode = faults.length > 0 ? 1 : 0;
