import { createHash, randomUUID } from 'node:crypto';
import { readFileSync, readlinkSync } from 'node:fs';
import { hostname } from 'node:os';
import type { Knex } from 'knex';
import { isRunning } from '../system/processes.js';
import { writableFeaturesOf } from '../writable/features.js';

/** A name that one process holds, for as long as it renews its lease. */
export interface Lock {
  readonly token: string;
  /** It never throws. */
  release(): Promise<void>;
}

interface LockRow {
  name: string;
  token: string | null;
  machine: string;
  pid: number;
  lease_ms: number;
  renewed_at: number | string;
  now: number | string;
}

const table = 'readview_locks';

// Leases go by the store's clock, since the machines' own may disagree.
const clockOf = (knex: Knex): string => writableFeaturesOf(knex).clock;

/** Where process ids mean the same. Containers can share a host name and not their processes. */
function machineId(): string {
  const parts = [hostname()];
  try {
    parts.push(readFileSync('/proc/sys/kernel/random/boot_id', 'utf8'), readlinkSync('/proc/self/ns/pid'));
  } catch {}
  return createHash('sha256').update(parts.join('\n')).digest('hex').slice(0, 32);
}
const machine = machineId();

function isHeld(knex: Knex, row: LockRow): boolean {
  if (row.token === null) return false;
  const here = row.machine === machine;
  if (here && !isRunning(row.pid)) return false;
  // Where there is one writer at a time, a long snapshot keeps a healthy process from renewing.
  const leases = here && writableFeaturesOf(knex).embedded ? 20 : 1;
  return Number(row.now) - Number(row.renewed_at) <= row.lease_ms * leases;
}

function lockRows(knex: Knex): Knex.QueryBuilder<LockRow, LockRow[]> {
  return knex(table).select('*', knex.raw(`${clockOf(knex)} as now`));
}

/** The tokens of the locks whose holders are alive. */
export async function heldTokens(knex: Knex): Promise<Set<string | null>> {
  const rows: LockRow[] = await lockRows(knex).whereNotNull('token');
  return new Set(rows.filter((row) => isHeld(knex, row)).map(({ token }) => token));
}

/** Takes the first of `names` that is free or whose holder died. `onLost` is called if another process takes it over. */
export async function tryLock(
  knex: Knex,
  names: readonly string[],
  leaseMs: number,
  onLost: () => void = () => {},
): Promise<Lock | undefined> {
  const rows: LockRow[] = await lockRows(knex).whereIn('name', names);
  const token = randomUUID();
  const mine = { token, machine, pid: process.pid, lease_ms: Math.ceil(leaseMs), renewed_at: knex.raw(clockOf(knex)) };
  for (const name of names) {
    const row = rows.find((found) => found.name === name);
    if (row && isHeld(knex, row)) continue;
    // Rows are never deleted: on MySQL, inserts that race a delete deadlock.
    if (!row) await knex(table).insert({ name }).onConflict('name').ignore();
    const asSeen = row?.token ? { token: row.token, renewed_at: row.renewed_at } : { token: null };
    const taken = await knex(table)
      .where({ name, ...asSeen })
      .update(mine);
    if (taken > 0) return keep(knex, name, token, leaseMs, onLost);
  }
  return undefined;
}

function keep(knex: Knex, name: string, token: string, leaseMs: number, onLost: () => void): Lock {
  const own = (): Knex.QueryBuilder => knex(table).where({ name, token });
  let released = false;
  let renewing = false;
  const renew = async (): Promise<void> => {
    if (renewing) return;
    renewing = true;
    // A store that cannot be reached has not given the lock away, so that is no loss.
    const found = await own()
      .update({ renewed_at: knex.raw(clockOf(knex)) })
      .catch(() => 1);
    renewing = false;
    if (found === 0 && !released) onLost();
  };
  const timer = setInterval(renew, leaseMs / 4).unref();
  return {
    token,
    async release() {
      if (released) return;
      released = true;
      clearInterval(timer);
      // If this fails, the lease runs out.
      await own()
        .update({ token: null })
        .catch(() => {});
    },
  };
}
