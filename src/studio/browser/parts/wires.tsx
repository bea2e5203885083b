// Cards in columns, with wires between their rows. The browser lays the cards out, and the wires follow.
import type { ComponentChildren } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';

/** From the right edge of the element with this `data-port` to the left edge of another. */
export interface Wire {
  readonly from: string;
  readonly to: string;
  readonly dashed?: boolean;
  readonly lit?: boolean;
  readonly title?: string;
}

export const port = (...parts: readonly (string | number | undefined)[]): string => JSON.stringify(parts);

function pathsOf(board: HTMLElement, wires: readonly Wire[]): string[] {
  const origin = board.getBoundingClientRect();
  const ports = new Map(
    Array.from(board.querySelectorAll<HTMLElement>('[data-port]'), (one) => [
      one.dataset.port,
      one.getBoundingClientRect(),
    ]),
  );
  return wires.map(({ from, to }) => {
    const [a, b] = [ports.get(from), ports.get(to)];
    if (!a || !b) return '';
    const [x1, x2] = [a.right - origin.left, b.left - origin.left - 1];
    const [y1, y2] = [a, b].map(({ top, height }) => top + height / 2 - origin.top);
    const middle = (x1 + x2) / 2;
    return `M${x1} ${y1}C${middle} ${y1} ${middle} ${y2} ${x2 - 6} ${y2}H${x2}`;
  });
}

export function Board({ wires, children }: { wires: readonly Wire[]; children: ComponentChildren }) {
  const board = useRef<HTMLDivElement>(null);
  const [paths, setPaths] = useState<readonly string[]>([]);
  useLayoutEffect(() => {
    const element = board.current as HTMLDivElement;
    const measure = (): void => setPaths(pathsOf(element, wires));
    const observer = new ResizeObserver(measure);
    observer.observe(element);
    // A card may stay in view while the others scroll.
    addEventListener('scroll', measure, true);
    measure();
    return () => {
      observer.disconnect();
      removeEventListener('scroll', measure, true);
    };
  }, [wires]);
  const drawn = wires
    .map((wire, i) => ({ ...wire, path: paths[i], i }))
    .sort((a, b) => Number(!!a.lit) - Number(!!b.lit));
  return (
    <div class="board" ref={board}>
      <svg class="wires" aria-hidden="true">
        <marker
          id="arrow"
          viewBox="0 0 8 8"
          refX="7"
          refY="4"
          markerWidth="8"
          markerHeight="8"
          markerUnits="userSpaceOnUse"
        >
          <path d="M0 .5 7 4 0 7.5z" />
        </marker>
        {drawn.map(({ path, dashed, lit, title, i }) => (
          <path key={i} d={path} class={`wire${dashed ? ' dashed' : ''}${lit ? ' lit' : ''}`} marker-end="url(#arrow)">
            {title && <title>{title}</title>}
          </path>
        ))}
      </svg>
      {children}
    </div>
  );
}

export const Legend = ({ solid, dashed }: { solid: string; dashed: string }) => (
  <>
    <span class="legend">{solid}</span>
    <span class="legend dashed">{dashed}</span>
  </>
);
