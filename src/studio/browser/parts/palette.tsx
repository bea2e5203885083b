import { useEffect, useRef, useState } from 'preact/hooks';
import { go } from '../address.js';
import { matcher } from '../texts.js';
import { Icon, type IconName } from './icon.js';

export interface Place {
  readonly label: string;
  readonly detail?: string | undefined;
  readonly icon: IconName;
  readonly href: string;
}

const mostShown = 50;

function found(places: readonly Place[], search: string): Place[] {
  const matches = matcher(search.replaceAll('.', ' '));
  const rank = ({ label, icon }: Place): number =>
    (matches(label) ? 0 : 4) +
    (icon === 'column' ? 2 : 0) +
    (label.toLowerCase() === search.trim().toLowerCase() ? 0 : 1);
  const all = places.filter(({ label, detail = '' }) => matches(`${label} ${detail}`));
  return (search ? all.sort((a, b) => rank(a) - rank(b)) : all).slice(0, mostShown);
}

/** One search over pages, reports, tables and columns. */
export function Palette({ places, onClose }: { places: readonly Place[]; onClose(): void }) {
  const dialog = useRef<HTMLDialogElement>(null);
  const [[search, at], setState] = useState<[string, number]>(['', 0]);
  const results = found(places, search);
  useEffect(() => dialog.current?.showModal(), []);
  useEffect(() => document.getElementById(`found-${at}`)?.scrollIntoView({ block: 'nearest' }), [at]);
  const onKeyDown = (event: KeyboardEvent): void => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    const chosen = event.key === 'Enter' && results[at];
    if (step || chosen) event.preventDefault();
    if (step) setState([search, (at + step + results.length) % (results.length || 1)]);
    if (!chosen) return;
    dialog.current?.close();
    go(chosen.href);
  };
  return (
    <dialog
      class="palette"
      aria-label="Search"
      ref={dialog}
      onClose={onClose}
      onKeyDown={onKeyDown}
      onClick={({ target }) => target instanceof HTMLInputElement || dialog.current?.close()}
    >
      <div class="asking">
        <Icon name="search" />
        <input
          role="combobox"
          aria-expanded="true"
          aria-controls="found"
          aria-activedescendant={`found-${at}`}
          aria-label="Search"
          placeholder="Find a report, a table or a column"
          value={search}
          onInput={(event) => setState([event.currentTarget.value, 0])}
        />
        <kbd>Esc</kbd>
      </div>
      <div id="found" role="listbox" tabIndex={-1}>
        {results.map(({ label, detail, icon, href }, i) => (
          <a key={href} id={`found-${i}`} role="option" aria-selected={i === at} tabIndex={-1} href={href}>
            <Icon name={icon} />
            {label}
            <small>{detail}</small>
          </a>
        ))}
        {results.length === 0 && <p class="faint">Nothing has that name.</p>}
      </div>
    </dialog>
  );
}
