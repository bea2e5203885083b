import type { ComponentChildren } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { Icon } from './icon.js';

interface HeadProps {
  readonly title: string;
  /** What stands beside the title. */
  readonly facts?: readonly ComponentChildren[];
  readonly actions?: ComponentChildren;
  readonly children?: ComponentChildren;
}

export function Head({ title, facts = [], actions, children }: HeadProps) {
  useEffect(() => {
    document.title = `${title} · readview`;
  }, [title]);
  return (
    <header class="head">
      <div class="titles">
        <h1>{title}</h1>
        <div class="facts">{facts.map((fact, i) => fact && <span key={i}>{fact}</span>)}</div>
        <div class="actions">{actions}</div>
      </div>
      {children}
    </header>
  );
}

export interface Tab {
  readonly label: string;
  readonly href: string;
  readonly current: boolean;
  readonly count?: string | undefined;
}

export const Tabs = ({ label, tabs, pills }: { label: string; tabs: readonly Tab[]; pills?: boolean }) => (
  <nav class={pills ? 'pills' : 'tabs'} aria-label={label}>
    {tabs.map((tab, i) => (
      <a key={i} href={tab.href} aria-current={tab.current ? 'page' : undefined}>
        {tab.label}
        {tab.count !== undefined && <span class="count">{tab.count}</span>}
      </a>
    ))}
  </nav>
);

export const Panel = (props: { title: string; aside?: ComponentChildren; children: ComponentChildren }) => (
  <section class="panel">
    <header>
      <h2>{props.title}</h2>
      {props.aside}
    </header>
    {props.children}
  </section>
);

/** A heading that starts with `#` is that of numbers. */
export const Listing = ({ headings, children }: { headings: readonly string[]; children: ComponentChildren }) => (
  <table class="listing">
    <thead>
      <tr>
        {headings.map((heading) => (
          <th key={heading} scope="col" class={heading.startsWith('#') ? 'number' : undefined}>
            {heading.replace(/^#/, '')}
          </th>
        ))}
      </tr>
    </thead>
    <tbody>{children}</tbody>
  </table>
);

export function CopyButton({ text }: { text: string }) {
  const [copied, setCopied] = useState(false);
  const copy = async (): Promise<void> => {
    await navigator.clipboard.writeText(text);
    setCopied(true);
    setTimeout(setCopied, 1500, false);
  };
  return (
    <button type="button" class="quiet" onClick={copy}>
      <Icon name={copied ? 'check' : 'copy'} />
      {copied ? 'Copied' : 'Copy'}
    </button>
  );
}

export function SearchBox({ label, value, onInput }: { label: string; value: string; onInput(text: string): void }) {
  return (
    <label class="search-box">
      <Icon name="search" />
      <input
        type="search"
        aria-label={label}
        placeholder={label}
        value={value}
        onInput={(event) => onInput(event.currentTarget.value)}
      />
    </label>
  );
}
