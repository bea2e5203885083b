// npm run check:docs: compiles each ```ts block of README.md and docs/ as a module of its own, against the built package,
// follows the links between those pages, and holds docs/api.md and docs/errors.md against the code.
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { apiPageFaults, importsFor } from './api-page.js';
import { typeErrors } from './compilers.js';
import { errorPageFaults } from './error-codes.js';
import { anchorOf, filesIn, projectRoot } from './shell.js';

function blocksOf(page) {
  const text = readFileSync(join(projectRoot, page), 'utf8');
  // Each is moved down to its own line of the page, so that the compiler's line numbers are the page's.
  return [...text.matchAll(/^ *(`{3,})(?:ts|typescript)\b.*\n([\s\S]*?)^ *\1\s*$/gm)].map((match) => ({
    page,
    code: '\n'.repeat(text.slice(0, match.index).split('\n').length) + match[2],
  }));
}

const withoutCode = (page) => readFileSync(join(projectRoot, page), 'utf8').replace(/^ *```[\s\S]*?^ *```/gm, '');

/** The links of a page to a file or a heading of the project that is not there. */
function brokenLinksOf(page) {
  return [...withoutCode(page).matchAll(/\]\((?!\w+:)([^)#]*)(?:#([^)]+))?\)/g)].flatMap(([link, path, anchor]) => {
    const target = path ? join(dirname(page), path) : page;
    const headings = () => [...withoutCode(target).matchAll(/^#+ (.*)/gm)].map(([, text]) => anchorOf(text));
    const found = existsSync(join(projectRoot, target)) && (!anchor || headings().includes(anchor));
    return found ? [] : [`${page}: the link ${link.slice(1)} leads nowhere.`];
  });
}

const pages = [...readdirSync(projectRoot).filter((name) => name.endsWith('.md')), ...filesIn('docs', '.md')];
// The tutorial's blocks import a file that its commands write, so check:package compiles those.
const blocks = pages.filter((page) => page !== 'docs/tutorial.md').flatMap(blocksOf);
// One level below the root, as reports/ is, so that '../views/enrolment.js' is the school's view.
const folder = mkdtempSync(join(projectRoot, '.examples-'));
try {
  const files = blocks.map(({ page, code }, index) => {
    writeFileSync(join(folder, `example-${index}.ts`), page === 'docs/api.md' ? importsFor(code) + code : code);
    // A block that starts with `// shop.ts` is also that file, for other blocks to import.
    const [, name] = /^\n*\/\/ ([\w-]+\.ts)\n/.exec(code) ?? [];
    if (name) writeFileSync(join(folder, name), code);
    return `example-${index}.ts`;
  });
  const compilerOptions = { paths: {}, moduleDetection: 'force', rootDirs: ['.', '..'] };
  writeFileSync(
    join(folder, 'tsconfig.json'),
    JSON.stringify({ extends: '../tsconfig.json', compilerOptions, files, include: [] }),
  );
  const errors = (await typeErrors(folder)).replace(
    /\.examples-\w+\/example-(\d+)\.ts/g,
    (_, index) => blocks[index].page,
  );
  console.log(errors || `${blocks.length} examples compile under TypeScript 7 and 5.`);
  const faults = [...pages.flatMap(brokenLinksOf), ...apiPageFaults(), ...errorPageFaults()];
  for (const line of faults) console.log(line);
  process.exitCode = errors || faults.length > 0 ? 1 : 0;
} finally {
  rmSync(folder, { recursive: true });
}
