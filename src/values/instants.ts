import type { Column } from './rows.js';

type Show = (cell: string) => string;

/** A brace, or a string with the colon that makes it a field's name. */
const token = /[{}]|("[^"\\]*(?:\\.[^"\\]*)*")(\s*:)?/g;

/** Whether a column is of instants, or of related rows that have some at any depth. */
export function holdsInstants({ kind, fields = [] }: Column): boolean {
  return kind === 'instant' || fields.some(holdsInstants);
}

/**
 * Gives a cell with `instantText` applied to each instant in it: the cell itself, or those in its related rows.
 * It edits the JSON as text, since parsed numbers would lose digits, and leaves stored JSON inside those rows alone.
 */
export function withInstants(column: Column, instantText: Show): Show {
  if (column.kind === 'instant') return instantText;
  if (!holdsInstants(column)) return (cell) => cell;
  return (cell) => {
    // The column of each object that is open, and the column of the value that comes next.
    const owners: (Column | undefined)[] = [];
    let current: Column | undefined = column;
    return cell.replace(token, (text, string?: string, colon?: string) => {
      if (string === undefined) {
        if (text === '{') owners.push(current);
        else current = owners.pop();
      } else if (colon) {
        const name: string = JSON.parse(string);
        current = owners.at(-1)?.fields?.find((field) => field.name === name);
      } else if (current?.kind === 'instant') return `"${instantText(string.slice(1, -1))}"`;
      return text;
    });
  };
}
