// Reads a PDF back with poppler-utils.
import { spawnSync } from 'node:child_process';
import { parse } from 'node-html-parser';
import { Unavailable } from './unavailable.js';

/** What the program prints. Any complaint about the file is a failure. */
function poppler(program, input, ...args) {
  const { error, status, stdout, stderr } = spawnSync(program, args, { input, maxBuffer: 2 ** 28 });
  if (error?.code === 'ENOENT') throw new Unavailable('poppler-utils');
  if (error || status !== 0 || stderr.length > 0) throw new Error(`${program}: ${error ?? stderr}`);
  return stdout;
}

/** The lines of each page, with single spaces. */
export const pdfPages = (pdf) =>
  String(poppler('pdftotext', pdf, '-layout', '-', '-'))
    .split('\f')
    .slice(0, -1)
    .map((page) =>
      page
        .split('\n')
        .map((line) => line.trim().replace(/ +/g, ' '))
        .filter(Boolean),
    );

/** Each page's size and its words with their edges, in points. */
export const pdfWords = (pdf) =>
  parse(String(poppler('pdftotext', pdf, '-bbox', '-', '-')))
    .querySelectorAll('page')
    .map((page) => ({
      width: Number(page.getAttribute('width')),
      height: Number(page.getAttribute('height')),
      words: page.querySelectorAll('word').map((word) => {
        const [left, top, right, bottom] = ['xMin', 'yMin', 'xMax', 'yMax'].map((at) => Number(word.getAttribute(at)));
        return { text: word.text, left, top, right, bottom };
      }),
    }));

export const pdfInfo = (pdf) => String(poppler('pdfinfo', pdf, '-'));

/** The names of the fonts that are embedded, as subsets, with a map to Unicode. */
export const pdfFonts = (pdf) =>
  Array.from(String(poppler('pdffonts', pdf, '-')).matchAll(/^[A-Z]{6}\+(\S+) .* yes +yes +yes/gm), ([, name]) => name);

/** How many square points of the first page have each colour, by `#rrggbb`. */
export function pdfColours(pdf) {
  const picture = poppler('pdftoppm', pdf, '-r', '72', '-l', '1', '-');
  const counts = new Map();
  for (let at = picture.indexOf('255\n') + 4; at < picture.length; at += 3) {
    const colour = picture.readUIntBE(at, 3);
    counts.set(colour, (counts.get(colour) ?? 0) + 1);
  }
  return Object.fromEntries([...counts].map(([colour, count]) => [`#${colour.toString(16).padStart(6, '0')}`, count]));
}
