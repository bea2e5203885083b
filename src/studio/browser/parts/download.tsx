import { useEffect, useRef, useState } from 'preact/hooks';
import type { Failure, ProjectInfo } from '../../protocol.js';
import { changed } from '../address.js';
import { failureIn, request } from '../api.js';
import { Icon } from './icon.js';
import { Problem, Working } from './states.js';

const labels: Readonly<Record<string, string>> = {
  xlsx: 'Excel',
  parquet: 'Parquet',
  jsonl: 'JSON lines',
  table: 'Plain text',
};

async function save(query: URLSearchParams, signal: AbortSignal): Promise<void> {
  const response = await request('download', query, signal);
  const link = document.createElement('a');
  link.href = URL.createObjectURL(await response.blob());
  link.download = decodeURIComponent(response.headers.get('Content-Disposition')?.split("''")[1] ?? '');
  link.click();
  setTimeout(URL.revokeObjectURL, 60_000, link.href);
}

interface Props {
  readonly formats: ProjectInfo['formats'];
  readonly query: URLSearchParams;
  /** Also offers documents that hold every section. */
  readonly whole?: URLSearchParams | undefined;
}

export function Download({ formats, query, whole }: Props) {
  const menu = useRef<HTMLDivElement>(null);
  const [running, setRunning] = useState<AbortController>();
  const [failure, setFailure] = useState<Failure>();
  useEffect(() => () => running?.abort(), [running]);

  async function start(format: string, what: URLSearchParams): Promise<void> {
    const controller = new AbortController();
    menu.current?.hidePopover();
    setRunning(controller);
    setFailure(undefined);
    await save(changed(what, { format }), controller.signal).catch(
      (error) => controller.signal.aborted || setFailure(failureIn(error)),
    );
    setRunning(undefined);
  }

  const group = (title: string, document: boolean, what: URLSearchParams) => (
    <fieldset>
      <legend>{title}</legend>
      {formats
        .filter((format) => format.document === document)
        .map(({ name }) => (
          <button key={name} type="button" onClick={() => start(name, what)}>
            {labels[name] ?? name.toUpperCase()}
            <small>.{name === 'table' ? 'txt' : name}</small>
          </button>
        ))}
    </fieldset>
  );
  return (
    <>
      {running && <Working doing="Making the file" cancel={() => running.abort()} />}
      <button type="button" class="opens-download" popovertarget="download" disabled={running !== undefined}>
        <Icon name="download" />
        Download
      </button>
      <div id="download" class="menu" popover="auto" ref={menu} data-arrows>
        {whole && group('Every section', true, whole)}
        {group(whole ? 'This section' : 'Document', true, query)}
        {group(whole ? 'Its rows only' : 'Rows only', false, query)}
      </div>
      {failure && (
        <div class="toast">
          <Problem failure={failure} />
          <button type="button" class="quiet" aria-label="Close" onClick={() => setFailure(undefined)}>
            <Icon name="close" />
          </button>
        </div>
      )}
    </>
  );
}
