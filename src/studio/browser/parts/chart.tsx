import type { Drawing, Shape } from '../../../formats/chart/shapes.js';
import { palette } from '../../../formats/chart/shapes.js';
import { look } from '../../../formats/document/look.js';
import { Note } from './states.js';

/** The colours of a document are for paper. These follow the theme. */
const themed = new Map([
  [look.text, 'var(--text)'],
  [look.muted, 'var(--muted)'],
  [look.rule, 'var(--line)'],
  [palette[0], 'var(--series)'],
  [palette[6], 'var(--muted)'],
]);

function Mark({ shape }: { shape: Shape }) {
  const colour = themed.get(shape.colour) ?? shape.colour;
  if (shape.type === 'polyline') {
    const points = shape.points.map(({ x, y }) => `${x},${y}`).join(' ');
    return <polyline points={points} fill="none" stroke={colour} stroke-width={shape.thickness} />;
  }
  const { x, y } = shape;
  if (shape.type === 'text') {
    return (
      <text
        x={x}
        y={y}
        fill={colour}
        text-anchor={shape.anchor}
        font-weight={shape.bold ? 600 : 400}
        transform={`rotate(${shape.angle} ${x} ${y})`}
      >
        {shape.text}
      </text>
    );
  }
  const title = shape.title && <title>{shape.title}</title>;
  return shape.type === 'dot' ? (
    <circle cx={x} cy={y} r={shape.radius} fill={colour}>
      {title}
    </circle>
  ) : (
    <rect x={x} y={y} width={shape.width} height={shape.height} fill={colour}>
      {title}
    </rect>
  );
}

export function Chart({ drawing }: { drawing: Drawing }) {
  if (drawing.type === 'note') return <Note>{drawing.text}</Note>;
  const { width, height, description, shapes } = drawing;
  return (
    <figure class="chart">
      <svg width={width} viewBox={`0 0 ${width} ${height}`} role="img" aria-label={description}>
        {shapes.map((shape, i) => (
          <Mark key={i} shape={shape} />
        ))}
      </svg>
    </figure>
  );
}
