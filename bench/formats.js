// Parquet and XLSX against readview's own CSV of the same rows and against their peers, as whole runs that write a file.
// The peers for Parquet come from conda-forge. They make no true decimals, and do not flush their files to the disk.
import { execFileSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { installed } from '../scripts/servers/binaries.js';
import { cached, install } from '../scripts/servers/conda.js';
import {
  commandPath,
  printTarget,
  printTime,
  quick,
  race,
  rowCount,
  sources,
  tempFolder,
  withMixedAndTenth,
} from './support/index.js';

const rows = rowCount(1_000_000);
const timesCsv = { parquet: 1.6, xlsx: 3 };
const cwd = tempFolder();
const script = (name) => fileURLToPath(new URL(`support/${name}`, import.meta.url));
const fresh = (file) => () => rmSync(join(cwd, file), { force: true });

/** Each peer has a Python of its own, since their builds may need different ones. */
async function pythonWith(name, spec) {
  const micromamba = installed('micromamba');
  try {
    if (!cached(spec) && !micromamba) throw new Error('micromamba, which fetches it, is not on the PATH');
    return join(cached(spec) ?? (await install(spec, micromamba)), 'bin/python');
  } catch (error) {
    console.log(`  skipped: there is no ratio to ${name}: ${error.message}`);
    return undefined;
  }
}

const pythons = {
  adbc: await pythonWith('ADBC', 'adbc-driver-postgresql importlib_resources pyarrow'),
  connectorx: await pythonWith('ConnectorX', 'connectorx pyarrow'),
};

function parquetPeer(peer, db, ...more) {
  // readview uses no TLS to a server on this machine, so neither do its peers.
  const url = new URL(db.url.replace(/^postgres:/, 'postgresql:').replace(/^mariadb:/, 'mysql:'));
  if (db.engine === 'postgres') url.searchParams.set('sslmode', 'disable');
  return (
    pythons[peer] && {
      argv: [pythons[peer], script('parquet-export.py'), peer, url.href, 'peer.parquet', ...more],
      before: fresh('peer.parquet'),
      check(name) {
        const counting = "import pyarrow.parquet as pq; print(pq.read_metadata('peer.parquet').num_rows)";
        const count = Number(execFileSync(pythons[peer], ['-c', counting], { cwd }));
        if (count !== rows) throw new Error(`${name} wrote ${count} of ${rows} rows.`);
      },
    }
  );
}

function peersOf(db) {
  const cores = String(availableParallelism());
  const exceljs = [process.execPath, script('exceljs-export.js'), db.url, 'mixed', 'peer.xlsx'];
  return {
    parquet: {
      ADBC: db.engine === 'postgres' && parquetPeer('adbc', db),
      'ConnectorX, one query': parquetPeer('connectorx', db, '1'),
      'ConnectorX, a query for each core': parquetPeer('connectorx', db, cores),
    },
    xlsx: { "exceljs's streaming writer, one run": !quick && { argv: exceljs, runs: 1 } },
  };
}

const exporting = ({ url }, format) => ({
  argv: [process.execPath, commandPath, 'export', '--db', url, '--table', 'mixed', '-q', '-o', `rows.${format}`],
  before: fresh(`rows.${format}`),
});

for (const source of sources) {
  await withMixedAndTenth(source, rows, async (db, tenth) => {
    console.log(`${db.label}, ${rows.toLocaleString('en-US')} rows of ten columns`);
    const peers = peersOf(db);
    const jobs = { csv: exporting(db, 'csv') };
    for (const format of Object.keys(timesCsv)) {
      jobs[format] = exporting(db, format);
      jobs[`${format}, a tenth`] = exporting(tenth, format);
      Object.assign(jobs, peers[format]);
    }
    const times = await race(jobs, { cwd });

    printTime('csv', times.csv);
    for (const [format, atMost] of Object.entries(timesCsv)) {
      const { seconds, peakMb } = printTime(format, times[format]);
      printTarget('  against our CSV', seconds / times.csv.seconds, { atMost });
      printTarget('  against a tenth of the rows', seconds / times[`${format}, a tenth`].seconds, { atMost: 11 });
      printTarget('  peak memory', peakMb, { atMost: 250, unit: 'MB' });
      for (const name of Object.keys(peers[format]).filter((name) => times[name]))
        printTarget('    ours against it', seconds / printTime(`  ${name}`, times[name]).seconds, { atMost: 1 });
    }
  });
}
