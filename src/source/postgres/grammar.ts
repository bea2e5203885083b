import { type Grammar, past, pastComment, pastQuote, type Quoting, type Scan } from '../statement-tokens.js';

const patterns = {
  blank: /[ \t\n\r\f\v]+|--[^\n\r]*/y,
  stringStart: /(?:[ebxn]|u&)?'/iy,
  dollarQuote: /\$(?:[a-zA-Z_\u0080-\uffff][\w\u0080-\uffff]*)?\$/y,
  number: /(?:\d[\d_]*(?:\.[\d_]*)?|\.\d[\d_]*)(?:e[+-]?\d+)?/iy,
  word: /[a-zA-Z_\u0080-\uffff][\w$\u0080-\uffff]*/y,
};

function scanner(text: string, quoting: Quoting): (at: number) => Scan {
  // A string goes on in the next one if only blanks with a line break part them, and keeps its kind of escapes.
  const pastString = (quote: number, backslashes: boolean): number => {
    for (let at = quote; ; ) {
      const end = pastQuote(text, at, backslashes);
      if (end < 0) return end;
      at = end;
      for (let next = at; next > 0; next = past(patterns.blank, text, at)) at = next;
      if (text[at] !== "'" || !/[\n\r]/.test(text.slice(end, at))) return end;
    }
  };
  return (at) => {
    let end = past(patterns.blank, text, at);
    if (end) return ['blank', end];
    if (text.startsWith('/*', at)) return ['blank', pastComment(text, at, Number.POSITIVE_INFINITY)];
    if (text[at] === '"') return ['value', pastQuote(text, at, false)];
    end = past(patterns.stringStart, text, at);
    if (end) {
      const prefix = text.slice(at, end - 1).toLowerCase();
      const plain = prefix === '' || prefix === 'n';
      return ['value', pastString(end - 1, plain ? quoting.backslashEscapes : prefix === 'e')];
    }
    end = past(patterns.word, text, at);
    if (end) return ['word', end];
    end = past(patterns.dollarQuote, text, at);
    if (end) {
      const close = text.indexOf(text.slice(at, end), end);
      return ['value', close < 0 ? close : close + end - at];
    }
    end = past(patterns.number, text, at);
    return end ? ['value', end] : ['sign', at + 1];
  };
}

export const postgresGrammar = (quoting: Quoting): Grammar => ({
  scanner: (text) => scanner(text, quoting),
  // It takes any keyword as a label, and most of them as the name of a column.
  nameFollows: (previous) => previous === '.' || previous === 'AS',
});
