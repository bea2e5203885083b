import { engineFor } from '../../source/engines.js';

export interface Environment {
  /** The lines for `.env`. */
  readonly text: string;
  /** The variable that takes the password, if the URL had one. */
  readonly passwordVariable: string | undefined;
}

/** Settings that name the database but hold no password. */
export function environmentFor(given: string): Environment {
  const { url, password } = engineFor(given).savedUrl(given);
  const lines = [
    '# The database that reports read. A variable that is set in the environment wins over this file.',
    // Outside quotes a # would begin a comment.
    `DATABASE_URL=${url.includes('#') ? `\`${url}\`` : url}`,
  ];
  if (password) {
    lines.push('# If the account has a password, set this in the environment, or here, where git ignores it.');
    lines.push(`# ${password.variable}=''`);
  }
  return { text: `${lines.join('\n')}\n`, passwordVariable: password?.given ? password.variable : undefined };
}
