// The worker thread behind `embeddedUrl`.
import { parentPort } from 'node:worker_threads';
import { PGLiteSocketServer } from '@electric-sql/pglite-socket';
import { openEmbedded } from './embedded.js';

const { pglite } = await openEmbedded();
const server = new PGLiteSocketServer({ db: pglite, host: '127.0.0.1', port: 0, maxConnections: 20 });
await server.start();
parentPort.postMessage(`postgres://postgres@${server.getServerConn()}/postgres`);
