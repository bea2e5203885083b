import { createContext } from 'preact';
import { useContext, useEffect, useRef, useState } from 'preact/hooks';
import type { Failure } from '../protocol.js';

export class Refusal extends Error {
  constructor(readonly failure: Failure) {
    super(failure.problem);
  }
}

const unreachable: Failure = {
  code: 'NO_STUDIO',
  problem: 'The studio does not answer.',
  fix: 'Start it again with `report studio`, and open the address that it prints.',
};

export const failureIn = (error: unknown): Failure => (error instanceof Refusal ? error.failure : unreachable);

export async function request(name: string, query: URLSearchParams | string, signal?: AbortSignal): Promise<Response> {
  const response = await fetch(`/api/${name}?${query}`, { signal });
  if (response.ok) return response;
  const text = await response.text();
  throw new Refusal(text.startsWith('{') ? JSON.parse(text).error : { code: 'REFUSED', problem: text });
}

/** The parts of an answer as they come. It throws unless the answer is whole. */
export async function* partsOf<T>(name: string, query: string, signal?: AbortSignal): AsyncIterable<Partial<T>> {
  const reader = (await request(name, query, signal)).body?.pipeThrough(new TextDecoderStream()).getReader();
  let rest = '';
  for (let read = await reader?.read(); read && !read.done; read = await reader?.read()) {
    const lines = (rest + read.value).split('\n');
    rest = lines.pop() ?? '';
    for (const part of lines.map((line) => JSON.parse(line))) {
      if (part.done) return;
      if (part.error) throw new Refusal(part.error);
      yield part;
    }
  }
  throw new Refusal(unreachable);
}

/** Changes when the project does, or when the user refreshes. Every answer is then asked for again. */
export const Version = createContext('');

export interface Answer<T> {
  /** While `stale`, it is what the question before gave. */
  readonly data: Partial<T>;
  readonly stale: boolean;
  readonly loading: boolean;
  readonly error: Failure | undefined;
  retry(): void;
  cancel(): void;
}

const cancelled: Failure = { code: 'CANCELLED', problem: 'The query was cancelled.' };

/** Answers that took samples of the database, which a second look at a page need not take again. */
const kept = new Map<string, object>();
const isKept = (name: string): boolean => ['tables', 'profile', 'references'].includes(name);

/** Asks whenever the question changes, and not while it is undefined. Leaving the page cancels it. */
export function useAnswer<T>(name: string, question: URLSearchParams | string | undefined): Answer<T> {
  const [tries, setTries] = useState(0);
  const query = question?.toString();
  const key = `${useContext(Version)} ${name} ${tries} ${query}`;
  const known = kept.get(key);
  const [state, setState] = useState<{ key?: string; data: Partial<T>; ended?: boolean; error?: Failure }>({
    data: {},
  });
  const controller = useRef<AbortController | undefined>(undefined);

  useEffect(() => {
    if (query === undefined || kept.has(key)) return;
    const own = new AbortController();
    controller.current = own;
    (async () => {
      let data: Partial<T> = {};
      try {
        for await (const part of partsOf<T>(name, query, own.signal)) {
          data = { ...data, ...part };
          if (!own.signal.aborted) setState({ key, data });
        }
        if (isKept(name)) kept.set(key, data);
        if (!own.signal.aborted) setState({ key, data, ended: true });
      } catch (error) {
        if (own.signal.aborted && own.signal.reason !== cancelled) return;
        setState({ key, data, ended: true, error: own.signal.aborted ? cancelled : failureIn(error) });
      }
    })();
    return () => own.abort();
  }, [name, query, key]);

  const now: typeof state = known ? { key, data: known, ended: true } : state;
  const stale = now.key !== key;
  return {
    data: now.data,
    stale,
    loading: query !== undefined && (stale || !now.ended),
    error: stale ? undefined : now.error,
    retry: () => setTries((count) => count + 1),
    cancel: () => controller.current?.abort(cancelled),
  };
}

/** The server's version of the project, asked for each second while the page is seen. A held connection for each tab would use up the browser's six. */
export function useServerVersion(): { version: string | undefined; failure: Failure | undefined } {
  const [[version, failure], setState] = useState<[string?, Failure?]>([]);
  useEffect(() => {
    const ask = async (first = false): Promise<void> => {
      try {
        if (!first && document.hidden) return;
        for await (const part of partsOf<{ version: string }>('version', ''))
          setState((old) => (old[0] === part.version && !old[1] ? old : [part.version]));
      } catch (error) {
        setState(([last]) => [last, failureIn(error)]);
      } finally {
        setTimeout(ask, 1000);
      }
    };
    void ask(true);
  }, []);
  return { version, failure };
}
