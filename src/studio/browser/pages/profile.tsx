import { useEffect } from 'preact/hooks';
import type { Profile, TableInfo } from '../../protocol.js';
import { useAnswer } from '../api.js';
import { Icon } from '../parts/icon.js';
import { Listing } from '../parts/page.js';
import { Note, Pending, Working } from '../parts/states.js';
import { countText, numberText, shareText } from '../texts.js';

type Figures = Profile['columns'][number];

/** Blanks at its ends, and an empty text, would not be seen. */
const Value = ({ text }: { text: string }) => (
  <span class="value" title={text}>
    {text === '' || text !== text.trim() ? `“${text}”` : text}
  </span>
);

function Values({ figures, rowsRead }: { figures: Figures; rowsRead: number }) {
  const { min, max, commonest, distinct = Number.POSITIVE_INFINITY, habit, declaration } = figures;
  return (
    <>
      <div class="tags">
        {min !== undefined && max !== undefined && distinct > commonest.length && (
          <span class="range">
            <Value text={min} />
            {min !== max && (
              <>
                <small>to</small>
                <Value text={max} />
              </>
            )}
          </span>
        )}
        {commonest
          .filter(({ count }) => count / rowsRead >= 0.01)
          .map(({ value, count }) => (
            <span key={value} class="tag" title={countText(count, 'row')}>
              <Value text={value} />
              <small>{shareText(count / rowsRead)}</small>
            </span>
          ))}
      </div>
      {habit && (
        <div class="tags habit">
          <span class="badge info">{habit}</span>
          <code>{declaration}</code>
        </div>
      )}
    </>
  );
}

function coverageText({ rowsRead = 0, coverage }: Partial<Profile>): string {
  const rows = countText(rowsRead, 'row');
  if (coverage === 'all') return rowsRead === 0 ? 'The table has no rows.' : `The figures are of all ${rows}.`;
  return coverage === 'first'
    ? `The figures are only of the first ${rows}.`
    : `The figures are from a sample of ${rows}.`;
}

export function Columns({ table, subject, lit }: { table: TableInfo; subject: URLSearchParams; lit: string | null }) {
  const answer = useAnswer<Profile>('profile', subject);
  const { columns, rowsRead = 0, notes = [] } = answer.data;
  useEffect(() => document.querySelector('tr.lit')?.scrollIntoView({ block: 'center' }), [lit]);
  return (
    <>
      <div class="body flush">
        <Pending answer={answer} doing="" waiting={false} />
        {notes.length > 0 && <Note>{notes.join('\n')}</Note>}
        <Listing headings={['Column', 'Type', '#Null', '#Distinct', 'Range and commonest values']}>
          {table.columns.map(({ name, type, nullable, comment }) => {
            const figures = columns?.find((column) => column.name === name);
            const nulls = figures?.nulls;
            return (
              <tr key={name} class={name === lit ? 'lit' : undefined}>
                <th scope="row">
                  {name}{' '}
                  {table.key.includes(name) && (
                    <span title="Part of the key">
                      <Icon name="key" />
                    </span>
                  )}
                </th>
                <td class="type">
                  <code title={type}>{type}</code>
                </td>
                <td class={nulls ? 'number' : 'number faint'}>
                  {nulls ? (
                    <span class="meter">
                      <span style={{ width: `${nulls * 100}%` }} />
                    </span>
                  ) : undefined}
                  {nullable ? nulls !== undefined && shareText(nulls) : 'never'}
                </td>
                <td class="number">{figures?.distinct !== undefined && numberText(figures.distinct)}</td>
                <td class="wide">
                  {comment && <p class="faint">{comment}</p>}
                  {figures && <Values figures={figures} rowsRead={rowsRead} />}
                </td>
              </tr>
            );
          })}
        </Listing>
      </div>
      <footer class="foot">
        {answer.loading ? (
          <Working doing="Reading a sample" cancel={answer.cancel} />
        ) : (
          columns && coverageText(answer.data)
        )}
      </footer>
    </>
  );
}
