// What is drawn on one page. Lengths are in points, from its top left corner.
import { num } from './file.js';
import type { Run } from './typesetter.js';

/** From one line of text to the next, and from its top to its baseline, in units of the type size. */
export const leading = 1.25;
export const ascent = 0.95;

const known = new Map<string, string>();

/** `colour` is `#rrggbb`. */
function paint(colour: string): string {
  let operators = known.get(colour);
  if (operators === undefined) {
    const rgb = [...Buffer.from(colour.slice(1), 'hex')].map((part) => (part / 255).toFixed(3)).join(' ');
    operators = `${rgb} rg ${rgb} RG`;
    known.set(colour, operators);
  }
  return operators;
}

export type Point = readonly [x: number, y: number];

export class Canvas {
  readonly #height: number;
  readonly #operators: string[] = [];
  #colour = '';

  constructor(height: number) {
    this.#height = height;
  }

  #add(colour: string, operators: string): void {
    if (colour !== this.#colour) this.#operators.push(paint(colour));
    this.#colour = colour;
    this.#operators.push(operators);
  }

  #at(x: number, y: number): string {
    return `${num(x)} ${num(this.#height - y)}`;
  }

  /** `y` is the baseline, and `turn` is anticlockwise, in radians. */
  text(run: Run, x: number, y: number, size: number, colour: string, turn = 0): void {
    if (run.operators === '') return;
    const [cos, sin] = [num(size * Math.cos(turn)), num(size * Math.sin(turn))];
    this.#add(colour, `BT ${cos} ${sin} ${-sin} ${cos} ${this.#at(x, y)} Tm${run.operators} ET`);
  }

  rectangle(x: number, y: number, width: number, height: number, colour: string): void {
    this.#add(colour, `${this.#at(x, y + height)} ${num(width)} ${num(height)} re f`);
  }

  line(points: readonly Point[], thickness: number, colour: string): void {
    const path = points.map(([x, y], i) => `${this.#at(x, y)} ${i === 0 ? 'm' : 'l'}`).join(' ');
    this.#add(colour, `${num(thickness)} w 1 j ${path} S`);
  }

  rule(x: number, y: number, width: number, thickness: number, colour: string): void {
    this.#add(colour, `${thickness} w ${this.#at(x, y)} m ${this.#at(x + width, y)} l S`);
  }

  /** A line of no length, with round ends. */
  dot(x: number, y: number, radius: number, colour: string): void {
    this.#add(colour, `${num(2 * radius)} w 1 J ${this.#at(x, y)} m ${this.#at(x + 0.01, y)} l S 0 J`);
  }

  toString(): string {
    return `q\n${this.#operators.join('\n')}\nQ\n`;
  }
}
