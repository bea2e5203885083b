// A chart that the spreadsheet draws. Excel asks to repair a file whose elements are out of the schema's order.
import { mostDots } from '../chart/index.js';
import { seriesColour } from '../chart/shapes.js';
import { look } from '../document/look.js';
import type { Plot, Series } from './chart-data.js';
import { font, paragraph, solidFill } from './drawing.js';
import { generalCode } from './styles.js';
import { chartNamespace, declaration, drawingNamespace, escapeXml, range, reference } from './xml.js';

const [acrossAxis, valueAxis] = [1, 2];

const element = (name: string, ...children: string[]): string => `<c:${name}>${children.join('')}</c:${name}>`;
/** An element with a value for each entry, in their order. */
const settings = (values: Record<string, string | number | undefined>): string =>
  Object.entries(values)
    .map(([name, value]) => (value === undefined ? '' : `<c:${name} val="${value}"/>`))
    .join('');
const stroke = (hex: string, points = 0.75): string =>
  `<a:ln w="${points * 12_700}">${solidFill(hex)}<a:round/></a:ln>`;
const noStroke = '<a:ln><a:noFill/></a:ln>';
const lettering = (hex: string): string =>
  element('txPr', `<a:bodyPr/><a:lstStyle/><a:p><a:pPr>${font('defRPr', 10, hex)}</a:pPr></a:p>`);

/** The cells, and their values for programs that do not look them up. */
function source(sheet: string, ranges: string[], { code, values }: Pick<Series, 'code' | 'values'>): string {
  const cells = ranges.map((one) => reference(sheet, one)).join(',');
  const formula = element('f', escapeXml(ranges.length > 1 ? `(${cells})` : cells));
  const points = values.map((value, i) =>
    value === undefined ? '' : `<c:pt idx="${i}">${element('v', escapeXml(value))}</c:pt>`,
  );
  const cache = settings({ ptCount: values.length }) + points.join('');
  return code === undefined
    ? element('strRef', formula, element('strCache', cache))
    : element('numRef', formula, element('numCache', element('formatCode', escapeXml(code)), cache));
}

function seriesXml({ chart, scale, across, top, runs = [] }: Plot, series: Series, n: number, sheet: string): string {
  const { name, column, values } = series;
  const cells = (one: Series): string =>
    source(
      sheet,
      runs.map(([first, last]) => range(one.column, first, one.column, last)),
      one,
    );
  const colour = seriesColour(n);
  const start =
    settings({ idx: n, order: n }) +
    element('tx', source(sheet, [range(column, top, column, top)], { code: undefined, values: [name] }));
  const [x, y] = scale === 'numbers' ? ['xVal', 'yVal'] : ['cat', 'val'];
  const data = element(x, cells(across)) + element(y, cells(series));
  if (chart.type === 'bar')
    return element('ser', start, element('spPr', solidFill(colour)), settings({ invertIfNegative: 0 }), data);
  // A value between two gaps has no line.
  const hasLone = values.some((value, i) => value !== undefined && (values[i - 1] ?? values[i + 1]) === undefined);
  const marker =
    values.length <= mostDots || hasLone
      ? settings({ symbol: 'circle', size: 5 }) + element('spPr', solidFill(colour), stroke(colour))
      : settings({ symbol: 'none' });
  const line = element('spPr', stroke(colour, 1.75));
  return element('ser', start, line, element('marker', marker), data, settings({ smooth: 0 }));
}

function marksXml(plot: Plot, sheet: string): string {
  const { type, stacked, sideways } = plot.chart;
  const series = settings({ varyColors: 0 }) + plot.series.map((one, n) => seriesXml(plot, one, n, sheet)).join('');
  const axes = settings({ axId: acrossAxis }) + settings({ axId: valueAxis });
  if (plot.scale === 'numbers') return element('scatterChart', settings({ scatterStyle: 'lineMarker' }), series, axes);
  if (type === 'line')
    return element('lineChart', settings({ grouping: 'standard' }), series, settings({ marker: 1 }), axes);
  const kind = settings({ barDir: sideways ? 'bar' : 'col', grouping: stacked ? 'stacked' : 'clustered' });
  return element('barChart', kind, series, settings({ gapWidth: 50, overlap: stacked ? 100 : 0 }), axes);
}

const numberFormat = (code: string): string => `<c:numFmt formatCode="${escapeXml(code)}" sourceLinked="0"/>`;

function acrossXml({ chart: { sideways }, scale, across }: Plot): string {
  const [min, max] = scale === 'numbers' ? [across.values[0], across.values.at(-1)] : [];
  const body = sideways ? '<a:bodyPr rot="-5400000" vert="horz"/>' : '<a:bodyPr/>';
  const title = element('tx', element('rich', body, '<a:lstStyle/>', paragraph(across.name, look.text, true)));
  const shared = [
    settings({ axId: acrossAxis }),
    // Sideways, the first row is at the top.
    element('scaling', settings({ orientation: sideways ? 'maxMin' : 'minMax', ...(min !== max && { max, min }) })),
    settings({ delete: 0, axPos: sideways ? 'l' : 'b' }),
    element('title', title, settings({ overlay: 0 })),
    `<c:numFmt formatCode="${escapeXml(across.code ?? generalCode)}" sourceLinked="1"/>`,
    settings({ majorTickMark: 'none', minorTickMark: 'none', tickLblPos: 'low' }),
    element('spPr', stroke(look.muted)),
    lettering(look.text),
    settings({ crossAx: valueAxis, crosses: 'autoZero' }),
  ].join('');
  if (scale === 'numbers') return element('valAx', shared, settings({ crossBetween: 'midCat' }));
  if (scale === 'days') return element('dateAx', shared, settings({ auto: 0, lblOffset: 100, baseTimeUnit: 'days' }));
  return element('catAx', shared, settings({ auto: 0, lblAlgn: 'ctr', lblOffset: 100, noMultiLvlLbl: 1 }));
}

/** The unit of the first series, with the places that tell the ticks apart. */
function tickCode({ series, ticks }: Plot): string {
  const code = series[0]?.code ?? generalCode;
  if (code === generalCode) return code;
  const factor = code.replace(/"[^"]*"/g, '').includes('%') ? 100 : 1;
  const isShown = (tick: number, places: number): boolean =>
    Number((tick * factor).toFixed(places)) === Number((tick * factor).toPrecision(12));
  let places = 0;
  while (places < 15 && !ticks.every((tick) => isShown(tick, places))) places++;
  const digits = `#,##0${places > 0 ? `.${'0'.repeat(places)}` : ''}`;
  return code.replace(/"[^"]*"|([#,]*0[0,]*(?:\.[0#]+)?)/g, (found, number) => (number ? digits : found));
}

// Its top is left to the spreadsheet, so that the chart follows a cell that is edited.
function valuesXml(plot: Plot): string {
  const { sideways } = plot.chart;
  const [low = 0, next = 1] = plot.ticks;
  const ends = { max: plot.ticks.at(-1) === 0 ? 0 : undefined, min: low >= 0 ? low : undefined };
  return element(
    'valAx',
    settings({ axId: valueAxis }),
    element('scaling', settings({ orientation: 'minMax', ...ends })),
    settings({ delete: 0, axPos: sideways ? 'b' : 'l' }),
    element('majorGridlines', element('spPr', stroke(look.rule))),
    numberFormat(tickCode(plot)),
    settings({ majorTickMark: 'none', minorTickMark: 'none', tickLblPos: sideways ? 'nextTo' : 'low' }),
    element('spPr', noStroke),
    lettering(look.muted),
    settings({ crossAx: acrossAxis, crosses: sideways ? 'max' : 'autoZero' }),
    settings({ crossBetween: plot.scale === 'numbers' ? 'midCat' : 'between' }),
    settings({ majorUnit: Number((next - low).toPrecision(12)) || undefined }),
  );
}

/** `sheet` is the name of the sheet that has its cells. */
export function chartXml(plot: Plot, sheet: string): string {
  return [
    `${declaration}<c:chartSpace xmlns:c="${chartNamespace}" xmlns:a="${drawingNamespace}">`,
    settings({ date1904: 0, roundedCorners: 0 }),
    element(
      'chart',
      settings({ autoTitleDeleted: 1 }),
      element('plotArea', '<c:layout/>', marksXml(plot, sheet), acrossXml(plot), valuesXml(plot)),
      element('legend', settings({ legendPos: 't', overlay: 0 }), lettering(look.text)),
      settings({ plotVisOnly: plot.followsFilter ? 1 : 0, dispBlanksAs: 'gap' }),
    ),
    element('spPr', solidFill('#ffffff'), noStroke),
    '</c:chartSpace>',
  ].join('');
}
