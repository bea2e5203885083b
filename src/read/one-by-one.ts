/** An async generator costs several promises for each item, which is more than making the row. */
export function oneByOne<T>(batches: AsyncGenerator<T[]>): AsyncIterableIterator<T> {
  let batch: T[] = [];
  let position = 0;
  let loading: Promise<boolean> | undefined;
  const load = async (): Promise<boolean> => {
    try {
      const next = await batches.next();
      [batch, position] = [next.done ? [] : next.value, 0];
      return !next.done;
    } finally {
      loading = undefined;
    }
  };
  const iterator: AsyncIterableIterator<T> = {
    [Symbol.asyncIterator]: () => iterator,
    next() {
      if (position < batch.length) return Promise.resolve({ done: false, value: batch[position++] as T });
      loading ??= load();
      return loading.then((more) => (more ? iterator.next() : { done: true, value: undefined }));
    },
    async return() {
      batch = [];
      await batches.return(undefined);
      return { done: true, value: undefined };
    },
  };
  return iterator;
}
