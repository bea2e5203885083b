import type { QueryPlan } from '../../protocol.js';
import { useAnswer } from '../api.js';
import { Code } from '../parts/code.js';
import { CopyButton, Listing, Panel } from '../parts/page.js';
import { Pending } from '../parts/states.js';
import { numberText } from '../texts.js';

export function Plan({ subject }: { subject: URLSearchParams }) {
  const answer = useAnswer<QueryPlan>('plan', subject);
  const { sql, steps, advice = [], tree, rules = [] } = answer.data;
  return (
    <div class={answer.stale && sql ? 'body stale' : 'body'}>
      <Pending answer={answer} doing="Asking for the plan" waiting={!sql} />
      <div class="split">
        {sql && (
          <Panel title="SQL" aside={<CopyButton text={sql} />}>
            <Code text={sql} />
          </Panel>
        )}
        <div>
          {steps && (
            <Panel title="The server’s plan">
              <Listing headings={['Table', 'Reached by', '#Estimated rows']}>
                {steps.map(({ table, reach, whole, estimate }, i) => (
                  <tr key={i}>
                    <th scope="row">{table}</th>
                    <td class="wide">
                      <span class={whole ? 'badge warn' : 'badge'}>{reach}</span>
                    </td>
                    <td class="number">{estimate === undefined ? '' : numberText(Math.round(estimate))}</td>
                  </tr>
                ))}
              </Listing>
              {advice.map(([sentence, statement], i) => (
                <div key={i} class="inside advice">
                  {sentence}
                  {statement && <Code text={statement.trim()} />}
                </div>
              ))}
            </Panel>
          )}
          {tree && (
            <Panel title="As it was composed">
              <pre class="code">{tree.join('\n')}</pre>
            </Panel>
          )}
          {rules.length > 0 && (
            <Panel title="Rewrites">
              <div class="inside tags">
                {rules.map((rule) => (
                  <span key={rule} class="badge">
                    {rule}
                  </span>
                ))}
              </div>
            </Panel>
          )}
        </div>
      </div>
    </div>
  );
}
