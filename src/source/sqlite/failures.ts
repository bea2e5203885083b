import { ReadviewError } from '../../values/errors.js';

interface Meaning {
  readonly code: string;
  /** Matches the driver's code, a space and its message. */
  readonly words: RegExp;
  /** `$` stands for the file. */
  readonly problem?: string;
  readonly fix: string;
  readonly transient?: boolean;
}

const simpler = 'Split the view: copy a part of it into a table with --to, and read the rest from that.';

const meanings: readonly Meaning[] = [
  {
    code: 'UNKNOWN_DATABASE',
    words: /^(ENOENT|ENOTDIR) /,
    problem: 'There is no SQLite file $',
    fix: 'Check the path. readview never makes a source.',
  },
  {
    code: 'PERMISSION_DENIED',
    words: /^(EACCES|EPERM) /,
    problem: 'Cannot read $',
    fix: 'Ask its owner for the right to read it, and to enter each folder on the way to it.',
  },
  {
    code: 'CONNECTION_LOST',
    words: /^SNAPSHOT_LOST /,
    problem: 'The snapshot of $ was lost',
    fix: 'Run it again. If it keeps happening, look at what ends processes here, such as a lack of memory.',
    transient: true,
  },
  {
    code: 'LOCK_TIMEOUT',
    words: /^SQLITE_(BUSY|LOCKED|PROTOCOL)/,
    problem: 'Another program kept $ locked for too long',
    fix: 'Try again once it has finished writing, or close it. In code, `patience` sets the wait.',
    transient: true,
  },
  {
    code: 'NOT_A_DATABASE',
    words: /^(SQLITE_NOTADB|NOT_A_FILE) /,
    problem: '$ is no SQLite database, or it is encrypted',
    fix: 'Check the path. readview cannot decrypt a file: have its own program save a plain copy.',
  },
  {
    code: 'DAMAGED_DATABASE',
    words: /^SQLITE_CORRUPT/,
    problem: '$ is damaged',
    fix: "Use a backup, or save what is left with sqlite3's .recover. A file that is copied while it is written can end up so.",
  },
  {
    code: 'DAMAGED_DATABASE',
    words: /^SQLITE_READONLY_(ROLLBACK|RECOVERY)/,
    problem: 'A write to $ was cut short, and undoing it would change the file',
    fix: 'Open it once with its own program, which mends it. Do not delete the -journal or -wal file beside it.',
  },
  {
    code: 'PERMISSION_DENIED',
    // 1544 is SQLITE_READONLY_DIRECTORY, for which libsql has no name.
    words: /^SQLITE_(CANTOPEN|READONLY_)|^\w+_1544 |^ ConnectionFailed/,
    problem: 'Cannot open $ with the files that belong to it',
    fix: 'A file in WAL mode needs its -wal and -shm files to be readable, or a folder in which they can be made. Read it while its program runs, or copy it to a folder of your own.',
  },
  {
    code: 'READ_ONLY',
    words: /^SQLITE_(READONLY|AUTH)|^\w+ (not authorized|unsafe use of)/,
    problem: 'The source is read-only, and the query tried to do more than read it',
    fix: 'Leave out the function or the clause that does so.',
  },
  {
    code: 'QUERY_FAILED',
    words: /^SQLITE_(FULL|IOERR)/,
    problem: 'SQLite could not read $, or write the temporary files of a sort',
    fix: 'Check the disk, or set TMPDIR to a folder with more room.',
  },
  { code: 'UNKNOWN_TABLE', words: /^\w+ no such table/, fix: "Check the table's name." },
  {
    code: 'UNKNOWN_COLUMN',
    words: /^\w+ no such column/,
    fix: "Check the column's name against its table. Text goes in single quotes.",
  },
  {
    code: 'UNSUPPORTED_FEATURE',
    words: /^\w+ no such (collation|module|tokenizer)/,
    problem: "The query needs something that only the file's own program has",
    fix: 'Leave out the column or the table that needs it. In SQL, COLLATE BINARY after a column replaces its collation.',
  },
  {
    code: 'QUERY_TOO_COMPLEX',
    words: /^\w+ (parser stack overflow|Expression tree is too large|Recursion limit)/,
    problem: 'The query is nested more deeply than SQLite can read',
    fix: simpler,
  },
  {
    code: 'QUERY_TOO_COMPLEX',
    words: /^\w+ (too many (terms|columns|arguments|references|FROM)|at most \d+ tables)/,
    problem: 'The query is larger than SQLite allows (2,000 columns, 500 parts of a union, 64 tables in a join)',
    fix: `Select or combine fewer. ${simpler}`,
  },
  {
    code: 'NUMBER_TOO_LARGE',
    words: /^\w+ integer overflow/,
    problem: "A sum or another result does not fit in SQLite's integers of 64 bits",
    fix: "Add up fewer rows, or use cast('float') where a close answer will do.",
  },
  {
    code: 'BAD_SQL',
    words: /^\w+ (near ".*syntax error|unrecognized token|incomplete input)/s,
    fix: 'Mend the SQL; sqlite3 will show the same fault.',
  },
];

const unknown: Omit<Meaning, 'words'> = {
  code: 'QUERY_FAILED',
  fix: "Mend the query, or the declarations that it was made from; SQLite's words say where.",
};

/** Explains why the file could not be opened, or a statement failed. */
export function sqliteFailure(cause: Error & { code?: string }, path: string): ReadviewError {
  if (cause instanceof ReadviewError) return cause;
  const meaning = meanings.find(({ words }) => words.test(`${cause.code ?? ''} ${cause.message}`)) ?? unknown;
  const { code, problem = 'SQLite refused the query', fix, transient = false } = meaning;
  // The system's message only repeats the path.
  const words = 'syscall' in cause && meaning !== unknown ? '' : `: ${cause.message}`;
  return new ReadviewError(code, `${problem.replace('$', () => path)}${words}.`, { fix, transient, cause });
}
