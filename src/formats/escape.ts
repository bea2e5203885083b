// Control characters can drive a terminal, and the marks of direction can reorder what stands beside them.
const unsafe = /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;
const named: Readonly<Record<string, string>> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };

/** Spells out the characters that act and do not show, as `\n` or `\u001b`, but for those in `keep`. */
export function escapeControls(text: string, keep = ''): string {
  return text.replace(unsafe, (character) =>
    keep.includes(character)
      ? character
      : (named[character] ?? `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`),
  );
}

const entities: Readonly<Record<string, string>> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };

/** Text for an element or a double-quoted attribute, in HTML or XML. */
export function escapeMarkup(text: string): string {
  return text.replace(/[&<>"]/g, (character) => entities[character] ?? character);
}

/** Every piece of text on a page passes through here. */
export function html(text: string): string {
  return /^[ !#-%'-;=?-~]*$/.test(text) ? text : escapeMarkup(escapeControls(text, '\n\r\t'));
}
