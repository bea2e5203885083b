// What stands in a page's place: nothing yet, nothing at all, or a failure.
import type { ComponentChildren } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { Failure } from '../../protocol.js';
import type { Answer } from '../api.js';
import { Icon, type IconName } from './icon.js';

/** A message, with what it has in backticks as code. */
export const Prose = ({ text }: { text: string }) => (
  <>{text.split(/`([^`\n]+)`/).map((part, i) => (i % 2 ? <code key={i}>{part}</code> : part))}</>
);

export const Empty = ({ icon, title, children }: { icon: IconName; title: string; children?: ComponentChildren }) => (
  <div class="empty">
    <Icon name={icon} />
    <h2>{title}</h2>
    <p>{children}</p>
  </div>
);

export function Problem({ failure, retry }: { failure: Failure; retry?: () => void }) {
  const { code, place, problem, fix } = failure;
  return (
    <div class={code === 'CANCELLED' ? 'problem mild' : 'problem'} role="alert">
      <Icon name="alert" />
      <div>
        {place && <code class="place">{place}</code>}
        <p class="cause">
          <Prose text={problem} />
        </p>
        {fix && (
          <p>
            <Prose text={fix} />
          </p>
        )}
      </div>
      {retry && (
        <button type="button" onClick={retry}>
          Try again
        </button>
      )}
    </div>
  );
}

/** After a second it shows how long it has been, and a way to stop. */
export function Working({ doing, cancel }: { doing: string; cancel(): void }) {
  const [seconds, setSeconds] = useState(0);
  useEffect(() => {
    const timer = setInterval(() => setSeconds((count) => count + 1), 1000);
    return () => clearInterval(timer);
  }, []);
  return (
    <span class="working">
      <span class="spinner" />
      <span role="status">{doing}…</span>
      {seconds > 0 && <span class="figure">{seconds} s</span>}
      {seconds > 0 && (
        <button type="button" class="link" onClick={cancel}>
          Cancel
        </button>
      )}
    </span>
  );
}

/** An answer's failure, or while `waiting`, that it is on its way. */
export function Pending({
  answer,
  doing,
  waiting = true,
}: {
  answer: Answer<object>;
  doing: string;
  waiting?: boolean;
}) {
  if (answer.error) return <Problem failure={answer.error} retry={answer.retry} />;
  if (!answer.loading || !waiting) return null;
  return (
    <div class="pending">
      <Working doing={doing} cancel={answer.cancel} />
      <div class="skeleton" />
    </div>
  );
}

export const Note = ({ children }: { children: ComponentChildren }) => <p class="note">{children}</p>;
