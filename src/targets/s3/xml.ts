import { SaxesParser } from 'saxes';

export interface Element {
  readonly name: string;
  readonly children: Element[];
  text: string;
}

/** The root of an answer, or undefined where it is not XML, as a proxy's page may not be. */
export function parseXml(xml: string): Element | undefined {
  const top: Element = { name: '', children: [], text: '' };
  const open = [top];
  const parser = new SaxesParser();
  parser.on('opentag', ({ name }) => {
    const element: Element = { name, children: [], text: '' };
    open.at(-1)?.children.push(element);
    open.push(element);
  });
  parser.on('text', (text) => {
    (open.at(-1) ?? top).text += text;
  });
  parser.on('closetag', () => open.pop());
  try {
    // Amazon sends spaces while it joins the parts of an upload.
    parser.write(xml.trim()).close();
  } catch {
    return undefined;
  }
  return top.children[0];
}

export const textOf = (parent: Element | undefined, name: string): string | undefined =>
  parent?.children.find((child) => child.name === name)?.text;
