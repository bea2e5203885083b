// Runs throwaway servers until Ctrl-C: npm run servers -- mysql-5.7 postgres-18=5418
import { recipes } from './servers/recipes.js';
import { startServer } from './servers/throwaway.js';

const wanted = process.argv.slice(2).map((word) => word.split('='));
if (wanted.length === 0 || wanted.some(([name]) => !Object.hasOwn(recipes, name))) {
  console.error(`usage: npm run servers -- NAME[=PORT]...\nnames: ${Object.keys(recipes).join(', ')}`);
  process.exit(2);
}

const servers = [];
for (const signal of ['SIGINT', 'SIGTERM'])
  process.on(signal, () => Promise.all(servers.map((server) => server.stop())));
for (const [name, port] of wanted) {
  const server = await startServer(name, { port: port ? Number(port) : undefined });
  servers.push(server);
  console.log(`${name}: ${server.url}`);
}
console.error('Ctrl-C stops them and removes their data.');
