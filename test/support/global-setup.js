import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Gives the run one root for its temporary folders, and removes it at the end. */
export default function setup() {
  const root = mkdtempSync(join(tmpdir(), 'readview-'));
  process.env.READVIEW_TEMP = root;
  return () => rmSync(root, { recursive: true, force: true });
}
