import { Checkbox, Stack } from '@mantine/core';
import { useState } from 'react';
import { CopyTextButton } from '../../parts/buttons.js';
import { SubmitRow } from '../../parts/feedback.js';
import { Form } from '../../parts/form.js';
import { Block, Hint } from '../../parts/page.js';
import { type RawBody, RawBodyFields } from '../../parts/raw-body.js';
import { bringIntoView, Notice } from '../../parts/states.js';
import { useSubmit } from '../../parts/submit.js';
import { readDrafts } from '../../parts/values/read.js';
import { useValues, ValueFields } from '../../parts/values/values.js';
import { type Answer, fetchAnswer } from './answer.js';
import { AnswerView } from './answer-view.js';
import { curlOf } from './curl.js';
import { ExcelLinks } from './excel-links.js';
import { Grid } from './grid.js';
import { GridFilters } from './grid-filters.js';
import {
  type Column,
  columnsIn,
  pageOptionsOf,
  pageSizeOf,
  type Rows,
  rowsIn,
  selectionOf,
  type View,
} from './query-options.js';
import {
  bodySpecsOf,
  jsonBodyOf,
  type MethodName,
  type Overload,
  type RequestForm,
  requestOf,
  takesFile,
  type TrialRequest,
  urlOf,
  urlSpecsOf,
} from './request.js';
import { detourOf, useIsRouted } from './route-check.js';

interface Props {
  method: MethodName;
  form: RequestForm;
  overload: Overload;
}

interface Asked {
  request: TrialRequest;
  view: View;
}

const isSame = (one: unknown, other: unknown) => JSON.stringify(one) === JSON.stringify(other);

/** The fields of one overload, and the request that they make once none is missing or wrong. */
function useRequestFields({ form, overload }: Props) {
  const bodySpecs = bodySpecsOf(form, overload);
  const isFile = takesFile(bodySpecs);
  const mayBeEither = bodySpecs.length > 0 && !isFile;
  const contentType = overload.body?.contentType ?? '';
  const [typed, setTyped] = useState<RawBody>();
  const raw = overload.body && !mayBeEither ? (typed ?? { contentType, text: '' }) : typed;
  const values = useValues([...urlSpecsOf(form, overload), ...(raw && !isFile ? [] : bodySpecs)]);
  const isComplete = readDrafts(values.specs, values.drafts).problems.size === 0;

  const fields = (
    <>
      <ValueFields of={values} className="fields" />
      {raw && <RawBodyFields value={raw} onChange={setTyped} isFile={isFile} />}
      {mayBeEither && (
        <Checkbox
          label="Write the body as text"
          checked={Boolean(typed)}
          onChange={() =>
            setTyped(typed ? undefined : { contentType, text: jsonBodyOf(bodySpecs, values.values) })
          }
        />
      )}
    </>
  );
  const request = isComplete ? requestOf(form, overload, values.values, raw) : undefined;
  return { fields, request, check: () => values.check() && request };
}

/** Fills a request in, sends it, and shows what came of it. */
export function OverloadTrial(props: Props) {
  const { method, form, overload } = props;
  const { grid } = overload;
  const isGet = method.verb === 'GET';
  const { fields, request, check } = useRequestFields(props);
  const routed = useIsRouted(method, overload, request) ? request : undefined;
  const [view, setView] = useState<View>({ filters: [], skip: 0 });
  const [shown, setShown] = useState<Asked & { answer: Answer; rows?: Rows }>();
  const [seenColumns, setSeenColumns] = useState<Column[]>([]);
  const [first, ...others] = grid?.columns.length ? grid.columns : seenColumns;
  const addressOf = (asked: Asked) =>
    urlOf(method, asked.request, grid ? pageOptionsOf(asked.view, pageSizeOf(grid)) : []);

  const trial = useSubmit({
    isReadOnly: isGet,
    async act(asked: Asked) {
      const detour = await detourOf(method, overload, asked.request);
      if (detour) throw new Error(`Not sent: ${detour}`);
      const answer = await fetchAnswer(method.verb, addressOf(asked), asked.request);
      const rows = grid ? rowsIn(answer) : undefined;
      setShown({ ...asked, answer, rows });
      if (rows?.items.length) setSeenColumns(columnsIn(rows));
    },
  });

  function submit() {
    if (trial.isPending) return;
    const checked = check();
    trial.reset();
    setShown(undefined);
    if (!checked) return;
    const next = isSame(checked, shown?.request) ? view : { ...view, skip: 0 };
    setView(next);
    trial.start({ request: checked, view: next });
  }
  /** Only a GET is sent again unasked, since any other verb may change something each time. */
  function changeView(next: View) {
    setView(next);
    if (isGet && shown) trial.start({ request: shown.request, view: next });
  }

  const command = routed && curlOf(method.verb, addressOf({ request: routed, view }), routed, form.callers);
  const urlIn =
    routed && ((format: string) => urlOf(method, routed, [...selectionOf(view), ['$format', format]]));
  return (
    <Stack gap="sm">
      <Form submit={submit}>
        {fields}
        <SubmitRow of={trial} label="Send">
          <CopyTextButton label="Copy as curl" text={command} />
          <Hint>This runs the procedure for real, as you.</Hint>
        </SubmitRow>
      </Form>
      {first && (
        <GridFilters
          columns={[first, ...others]}
          filters={view.filters}
          onChange={(filters) => changeView({ ...view, filters, skip: 0 })}
        />
      )}
      {shown && !trial.isPending && !isSame(view, shown.view) && (
        <Notice tone="busy">Send runs it again, with this order, filter and page.</Notice>
      )}
      {grid && shown?.rows && (
        <Grid
          columns={first ? [first, ...others] : []}
          rows={shown.rows}
          skipped={shown.view.skip}
          pageSize={pageSizeOf(grid)}
          view={view}
          onChange={changeView}
        />
      )}
      {shown && !shown.rows && (
        <>
          <AnswerView of={shown.answer} />
          <div ref={bringIntoView} />
        </>
      )}
      {isGet && overload.hasFormats && <ExcelLinks urlIn={urlIn} feed={form.feed} />}
      {shown?.rows && (
        <details className="card">
          <summary>The request and its reply</summary>
          <div>
            <AnswerView of={shown.answer} />
          </div>
        </details>
      )}
      {command && (
        <details className="card">
          <summary>As curl</summary>
          <div>
            <Block>{command}</Block>
          </div>
        </details>
      )}
    </Stack>
  );
}
