// Preloaded, with --expose-gc, into a process whose parent asks what it holds on to.
process.on('message', () => {
  global.gc();
  const { heapUsed, external } = process.memoryUsage();
  const sockets = process.getActiveResourcesInfo().filter((kind) => kind === 'TCPSocketWrap').length;
  process.send({ megabytes: (heapUsed + external) / 2 ** 20, sockets });
});
