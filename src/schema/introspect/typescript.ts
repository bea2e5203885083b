const width = 120;

/** A string literal in single quotes. */
export function literal(text: string): string {
  const body = JSON.stringify(text)
    .slice(1, -1)
    .replace(/\\.|'/g, (part) => (part === '\\"' ? '"' : part === "'" ? "\\'" : part))
    .replace(/[\p{Cf}\u2028\u2029]/gu, (char) => `\\u{${char.codePointAt(0)?.toString(16)}}`);
  return `'${body}'`;
}

export function propertyName(name: string): string {
  return /^\p{ID_Start}\p{ID_Continue}*$/u.test(name) ? name : literal(name);
}

export function indent(text: string): string {
  return text.replace(/^(?=.)/gm, '  ');
}

/** Text from the database that can stand in a comment: on one line, and unable to end it or to steer the compiler. */
export function commentText(text: string): string {
  return text
    .replace(/[\s\p{Cc}\p{Cf}]+/gu, ' ')
    .replaceAll('*/', '*\\/')
    .replace(/@(?=ts-|jsx|deprecated|internal)/g, '\\@')
    .trim();
}

/** A doc comment and its line break, or nothing. */
export function docComment(text: string | undefined): string {
  const words = commentText(text ?? '');
  if (words === '') return '';
  if (words.length <= width - 12) return `/** ${words} */\n`;
  const lines = words.match(/\S.{0,106}(?= |$)|\S+/g) ?? [];
  return `/**\n${lines.map((line) => ` * ${line}\n`).join('')} */\n`;
}

/** Items between brackets: on one line if that is at most `room` long, else one a line. */
export function list(open: string, items: readonly string[], close: string, room: number): string {
  const pad = open.endsWith('{') && items.length > 0 ? ' ' : '';
  const line = `${open}${pad}${items.join(', ')}${pad}${close}`;
  if (line.length <= room && !line.includes('\n')) return line;
  return `${open}\n${items.map((item) => `${indent(item)},\n`).join('')}${close}`;
}
