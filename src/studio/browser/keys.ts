/** Up and down move among the links and buttons of an element that has `data-arrows`. */
function moveFocus(event: KeyboardEvent, from: HTMLElement): void {
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  const stops = Array.from(from.closest('[data-arrows]')?.querySelectorAll<HTMLElement>('a, button, input') ?? []);
  if (!step || stops.length === 0) return;
  event.preventDefault();
  stops[stops.indexOf(from) + step]?.focus();
}

export function onKey(event: KeyboardEvent, search: () => void): void {
  const target = event.target as HTMLElement;
  const { key, ctrlKey, metaKey } = event;
  const plain = !target.matches('input, select') && !ctrlKey && !metaKey;
  if ((key === 'k' && (ctrlKey || metaKey)) || (key === '/' && plain)) {
    event.preventDefault();
    search();
  } else if (plain && (key === '[' || key === ']')) {
    document.querySelector<HTMLElement>(`a[href][rel=${key === '[' ? 'prev' : 'next'}]`)?.click();
  } else moveFocus(event, target);
}
