import type { Batch } from '../../values/rows.js';

/**
 * The SRIDs whose text has the latitude first. MySQL 8 stores the longitude first in all geographic systems, and
 * keeps projected coordinates in the order that they were given in.
 */
export async function latitudeFirstSrids(ask: (sql: string) => Promise<Batch>): Promise<Set<number>> {
  const rows = await ask(`select srs_id, definition from information_schema.st_spatial_reference_systems
    where upper(definition) not like '%PROJCS%'`);
  const firstAxis = /\bAXIS\s*[[(]\s*"[^"]*"\s*,\s*(\w+)/i;
  const northOrSouth = rows.filter(([, definition]) =>
    /^(north|south)$/i.test(firstAxis.exec(definition ?? '')?.[1] ?? ''),
  );
  return new Set(northOrSouth.map(([id]) => Number(id)));
}
