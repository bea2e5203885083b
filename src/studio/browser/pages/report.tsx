import type { ParamInfo, ProjectInfo, ReportInfo } from '../../protocol.js';
import { changed, fieldsOf, go, here, linkTo } from '../address.js';
import { Icon } from '../parts/icon.js';
import { Head, Tabs } from '../parts/page.js';
import { Rows } from '../parts/rows.js';
import { Empty, Problem } from '../parts/states.js';
import { countText } from '../texts.js';
import { Lineage } from './lineage.js';
import { Plan } from './plan.js';

const hints: Readonly<Record<string, string>> = {
  date: '2026-03-04, or 7 days ago',
  list: 'a, b, c',
  int: 'Whole number',
  decimal: 'Number',
};

function Field({ param, value }: { param: ParamInfo; value: string }) {
  const { name, kind, choices, required, fallback, description, accepts } = param;
  const shared = { id: `p.${name}`, name: `p.${name}`, required, title: `Give ${accepts}.` };
  return (
    <div class="field">
      <label for={shared.id}>
        {name}
        <small>{description ?? (required ? 'required' : '')}</small>
      </label>
      {choices ? (
        <select {...shared}>
          <option value="">{fallback ? `${fallback} (default)` : required ? 'Choose…' : 'Not given'}</option>
          {[...new Set([...choices, value || []].flat())].map((choice) => (
            <option key={choice} value={choice} selected={choice === value}>
              {choice}
            </option>
          ))}
        </select>
      ) : (
        <input
          {...shared}
          defaultValue={value}
          autocomplete="off"
          placeholder={fallback ?? hints[kind] ?? (required ? '' : 'Not given')}
        />
      )}
    </div>
  );
}

function Params({ params, query }: { params: readonly ParamInfo[]; query: URLSearchParams }) {
  const submit = (event: SubmitEvent): void => {
    event.preventDefault();
    const values = [...new FormData(event.target as HTMLFormElement)].map(([key, value]) => [key, value || undefined]);
    go(here({ ...Object.fromEntries(values), page: undefined }, fieldsOf(query, /^(?!p\.)/)));
  };
  return (
    <form class="params" aria-label="Parameters" onSubmit={submit}>
      {params.map((param) => {
        const value = query.get(`p.${param.name}`) ?? '';
        return <Field key={`${param.name} ${value}`} param={param} value={value} />;
      })}
      <button type="submit" class="primary">
        Run
      </button>
    </form>
  );
}

const tabs = [
  { tab: undefined, label: 'Document' },
  { tab: 'sql', label: 'SQL and plan' },
  { tab: 'lineage', label: 'Lineage' },
];

function Content({ report, project, query }: { report: ReportInfo; project: ProjectInfo; query: URLSearchParams }) {
  const { name, params, sections, title } = report;
  const section = query.get('section') ?? sections[0]?.name;
  // A bookmark may hold a parameter that the report no longer has, and the server then says so.
  const whole = changed(fieldsOf(query, /^(p\.|db$)/), { report: name });
  const subject = changed(whole, { section });
  const missing = params.filter((param) => param.required && !query.get(`p.${param.name}`));
  const tab = query.get('tab');
  if (tab === 'lineage')
    return (
      <Lineage
        key={section}
        subject={subject}
        query={query}
        title={sections.find((one) => one.name === section)?.title ?? title}
      />
    );
  if (missing.length > 0) {
    return (
      <Empty icon="report" title={`This report needs ${missing.map((param) => param.name).join(', ')}`}>
        Fill in the form above, and run it.
      </Empty>
    );
  }
  if (tab === 'sql') return <Plan subject={subject} />;
  return (
    <Rows
      key={section}
      subject={subject}
      query={query}
      formats={project.formats}
      whole={sections.length > 1 ? whole : undefined}
    />
  );
}

export function Report({ name, project, query }: { name: string; project: ProjectInfo; query: URLSearchParams }) {
  const report = project.reports.find((one) => one.name === name);
  if (!report) {
    return (
      <Empty icon="report" title={`There is no report called ${name}`}>
        <a href={linkTo('reports')}>See those that there are</a>
      </Empty>
    );
  }
  const { title, file, cron, params, sections, error } = report;
  const section = query.get('section') ?? sections[0]?.name;
  const schedule = cron && (
    <a href={linkTo('runs', undefined, { report: name })} title="Its runs">
      <Icon name="clock" />
      <code>{cron}</code>
    </a>
  );
  return (
    <>
      <Head title={title} facts={[<code key="file">{file}</code>, schedule]}>
        {params.length > 0 && <Params params={params} query={query} />}
        <div class="tab-row">
          <Tabs
            label="Views of the report"
            tabs={tabs.map(({ tab, label }) => ({
              label,
              href: here({ tab }),
              current: (query.get('tab') ?? undefined) === tab,
            }))}
          />
          {sections.length > 1 && (
            <Tabs
              pills
              label="Sections"
              tabs={sections.map((one) => ({
                label: one.title,
                href: here({ section: one.name }, fieldsOf(query, /^(p\.|(db|tab)$)/)),
                current: one.name === section,
              }))}
            />
          )}
        </div>
      </Head>
      {error ? (
        <div class="body">
          <Problem failure={error} />
          <p class="faint">Mend the file and save it. This page then loads again.</p>
        </div>
      ) : (
        <Content report={report} project={project} query={query} />
      )}
    </>
  );
}

export function Reports({ project: { reports } }: { project: ProjectInfo }) {
  return (
    <>
      <Head title="Reports" facts={[countText(reports.length, 'report')]} />
      <div class="body">
        {reports.length === 0 && (
          <Empty icon="report" title="This project has no reports yet">
            Start one with <code>report init</code>, or save a file in <code>reports/</code>. Meanwhile,{' '}
            <a href={linkTo('tables')}>look at the tables</a>.
          </Empty>
        )}
        <div class="tiles" data-arrows>
          {reports.map(({ name, title, file, params, sections, cron, error }) => (
            <a key={name} class="tile" href={linkTo('reports', name)}>
              <h2>{title}</h2>
              <code>{file}</code>
              <div class="tags">
                {error && <span class="badge bad">Does not load</span>}
                {cron && (
                  <span class="badge info">
                    <Icon name="clock" />
                    <code>{cron}</code>
                  </span>
                )}
                {params.length > 0 && <span class="badge">{countText(params.length, 'parameter')}</span>}
                {sections.length > 1 && <span class="badge">{countText(sections.length, 'section')}</span>}
              </div>
            </a>
          ))}
        </div>
      </div>
    </>
  );
}
