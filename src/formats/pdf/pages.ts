// The sheets of paper: the one being drawn on, the title on the first, and the foot of each.

import type { DateTime } from 'luxon';
import { look } from '../document/look.js';
import { paperSides, timeMade, timeText } from '../document/paper.js';
import type { FormatOptions } from '../format.js';
import { ascent, Canvas, leading } from './canvas.js';
import { inPlace, printable } from './characters.js';
import { PdfFile, ref, textString } from './file.js';
import type { Fonts } from './fonts.js';
import type { Run } from './typesetter.js';
import { shortened, wrap } from './wrap.js';

export interface Paper {
  readonly width: number;
  readonly height: number;
  /** The width between the margins. */
  readonly room: number;
}

export const margin = 40;
/** Holds the foot, and above it a table's count of rows. */
const bottomMargin = 56;
const [titleSize, factSize, footSize] = [19, 9.5, 8];

export class Pages {
  readonly fonts: Fonts;
  readonly #options: FormatOptions;
  readonly #title: string;
  readonly #time: DateTime;
  readonly #file = new PdfFile();
  readonly #tree = this.#file.reserve();
  readonly #resources = this.#file.reserve();
  /** A page's foot is a stream of its own, which is written when the number of pages is known. */
  readonly #written: { readonly id: number; readonly foot: number; readonly paper: Paper }[] = [];
  /** Those that the next table may have, the better first. */
  papers: readonly [Paper, ...Paper[]];
  canvas = new Canvas(0);
  /** How far down the page is full. */
  y = margin;
  /** It has nothing so far, or only the title. */
  isFresh = true;
  #paper: Paper | undefined;

  constructor(fonts: Fonts, options: FormatOptions) {
    this.fonts = fonts;
    this.#options = options;
    this.#title = printable(options.title ?? 'Report');
    this.#time = timeMade(options);
    const { size, orientation } = options.page ?? {};
    const [short, long] = paperSides(size);
    const portrait = { width: short, height: long, room: short - 2 * margin };
    const landscape = { width: long, height: short, room: long - 2 * margin };
    this.papers = orientation ? [{ portrait, landscape }[orientation]] : [portrait, landscape];
  }

  /** The height between the margins. */
  get height(): number {
    return (this.#paper?.height ?? 0) - margin - bottomMargin;
  }

  /** The height that is still free. */
  get left(): number {
    return this.height + margin - this.y;
  }

  /** Begins the first page, or turns the paper. Once turned it stays so, lest the reader turn it back and forth. */
  use(paper: Paper): void {
    if (paper === this.#paper) return;
    const isFirst = !this.#paper;
    this.next(paper);
    if (paper !== this.papers[0]) this.papers = [paper];
    if (isFirst) this.#drawTitle(paper);
  }

  next(paper = this.#paper): void {
    if (this.#paper) {
      const [file, { width, height }] = [this.#file, this.#paper];
      const [body, foot] = [file.stream(String(this.canvas)), file.reserve()];
      const id = file.dictionary(
        `/Type/Page/Parent ${ref(this.#tree)}/MediaBox[0 0 ${width} ${height}]` +
          `/Resources ${ref(this.#resources)}/Contents[${ref(body)} ${ref(foot)}]`,
      );
      this.#written.push({ id, foot, paper: this.#paper });
    }
    this.#paper = paper;
    this.canvas = new Canvas(paper?.height ?? 0);
    this.y = margin;
    this.isFresh = true;
  }

  /** The bytes of the pages that have been finished since the last call. */
  take(): Uint8Array {
    return this.#file.take();
  }

  #drawTitle({ room }: Paper): void {
    const { regular, bold } = this.fonts;
    const write = (lines: readonly Run[], size: number, colour: string, x = margin): void => {
      for (const run of lines) {
        if (this.left < size * leading) this.next();
        this.canvas.text(run, x, this.y + size * ascent, size, colour);
        this.y += size * leading;
      }
    };
    write(
      inPlace('The title', () => wrap(this.#title, bold, room / titleSize)),
      titleSize,
      look.text,
    );
    this.y += 3;
    const made = timeText(this.#time);
    let used = Number.POSITIVE_INFINITY;
    for (const [name, value] of [...Object.entries(this.#options.params ?? {}), ['Generated', made]]) {
      const fact = printable(`${name}: ${value}`);
      const lines = inPlace(`The parameter ${name}`, () => wrap(fact, regular, room / factSize));
      const width = lines.length > 1 ? room : (lines[0]?.width ?? 0) * factSize;
      if (used + width <= room) this.y -= factSize * leading;
      else used = 0;
      write(lines, factSize, look.muted, margin + used);
      used += width + 2 * factSize;
    }
    this.y += 12;
  }

  /** Writes the last page, the feet and the fonts. */
  end(): void {
    this.next();
    const [file, { regular, faces }] = [this.#file, this.fonts];
    const titles = new Map<Paper, Run>();
    for (const [i, { foot, paper }] of this.#written.entries()) {
      const title =
        titles.get(paper) ??
        inPlace('The title', () => shortened(this.#title, '', regular, paper.room / footSize - 12));
      titles.set(paper, title);
      const [canvas, y] = [new Canvas(paper.height), paper.height - 26];
      const number = regular.set(`page ${i + 1} of ${this.#written.length}`);
      canvas.text(title, margin, y, footSize, look.muted);
      canvas.text(number, margin + paper.room - number.width * footSize, y, footSize, look.muted);
      file.stream(String(canvas), '', foot);
    }
    const fonts = faces.filter((face) => face.isUsed).map((face) => `/${face.name} ${ref(face.embed(file))}`);
    file.dictionary(`/Font<<${fonts.join('')}>>`, this.#resources);
    const kids = this.#written.map(({ id }) => ref(id));
    file.dictionary(`/Type/Pages/Count ${kids.length}/Kids[${kids.join('\n')}]`, this.#tree);
    const made = this.#time.toUTC().toFormat('yyyyMMddHHmmss');
    file.end(
      file.dictionary(`/Type/Catalog/Pages ${ref(this.#tree)}/ViewerPreferences<</DisplayDocTitle true>>`),
      file.dictionary(`/Title${textString(this.#title)}/Producer(readview)/CreationDate(D:${made}Z)`),
    );
  }
}
