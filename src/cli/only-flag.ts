import type { Command } from 'commander';
import { type ChangeKind, changeKinds } from '../diff/changes.js';
import { oneOf } from './output.js';

function kinds(text: string, earlier: ChangeKind[] = []): ChangeKind[] {
  return [...earlier, ...text.split(',').map(oneOf('change', changeKinds))];
}

/** For a command that writes changes. */
export const addOnlyFlag = (command: Command): Command =>
  command.option('--only <kinds>', 'added, removed or changed; several with commas', kinds);
