import type { FilePlace } from './place.js';

/** What a place needs of a run or an export. */
export interface PlaceUser {
  readonly signal?: AbortSignal | undefined;
  /** Set where more deliveries follow at once. */
  readonly part?: unknown;
}

/** What an `s3://` or `sftp://` URL stands for. */
export interface RemoteDestination {
  /** The URL with no secret. */
  readonly shown: string;
  /** The path within the place, with placeholders. */
  readonly pattern: string;
  open(user: PlaceUser): FilePlace;
}

type Offline = Pick<FilePlace, 'describe' | 'folding'>;
export type Connected = Required<Omit<FilePlace, keyof Offline>>;

/** A place whose code is loaded when a file is first touched. */
export function onDemand(offline: Offline, load: () => Promise<Connected>): FilePlace {
  let loaded: Promise<Connected> | undefined;
  const place = (): Promise<Connected> => (loaded ??= load());
  return {
    ...offline,
    check: async (path) => (await place()).check(path),
    exists: async (path) => (await place()).exists(path),
    put: async (path, chunks, like) => (await place()).put(path, chunks, like),
    async *read(path) {
      yield* (await place()).read(path);
    },
    list: async (folder, wanted) => (await place()).list(folder, wanted),
    remove: async (path) => (await place()).remove(path),
    close: async () => (await loaded?.catch(() => undefined))?.close(),
  };
}
