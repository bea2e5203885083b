// What a chart is made of. The origin is its top left corner, and y grows downwards.

/** One colour for each series in turn. They are told apart with the common kinds of colour blindness too. */
export const palette = ['#0072b2', '#e69f00', '#009e73', '#cc79a7', '#56b4e9', '#d55e00', '#555555', '#c4b400'];

export const seriesColour = (series: number): string => palette[series % palette.length] as string;

export interface Point {
  readonly x: number;
  readonly y: number;
}

/** `x` and `y` are its top left corner. */
export interface Rectangle extends Point {
  readonly type: 'rectangle';
  readonly width: number;
  readonly height: number;
  readonly colour: string;
  /** What it stands for, where it stands for a value: `7A, Pupils: 28`. */
  readonly title?: string;
}

export interface Polyline {
  readonly type: 'polyline';
  readonly points: readonly Point[];
  readonly thickness: number;
  readonly colour: string;
}

export interface Dot extends Point {
  readonly type: 'dot';
  readonly radius: number;
  readonly colour: string;
  readonly title: string;
}

/** One line in the canvas's font size. Its `anchor` lies on its baseline, at `x` and `y`. */
export interface Text extends Point {
  readonly type: 'text';
  readonly text: string;
  readonly anchor: 'start' | 'middle' | 'end';
  /** Degrees clockwise about `x` and `y`. */
  readonly angle: number;
  readonly bold: boolean;
  readonly colour: string;
}

export type Shape = Rectangle | Polyline | Dot | Text;

/** The room for a chart, in any unit. */
export interface Canvas {
  readonly width: number;
  /** A chart is no higher than this. Sideways bars, which grow with their number, are what reach it. */
  readonly mostHeight: number;
  readonly fontSize: number;
  /** The width of a text in that size. */
  measure(text: string, bold: boolean): number;
}

/** Shapes in the order of painting, or the sentence to show in their place. */
export type Drawing =
  | { readonly type: 'note'; readonly text: string }
  | {
      readonly type: 'shapes';
      readonly width: number;
      readonly height: number;
      /** For those who cannot see it: `Pupils by Form`. */
      readonly description: string;
      readonly shapes: readonly Shape[];
    };
