import { useEffect, useRef, useState } from 'react';
import { isBlank, readDrafts } from './read.js';
import type { Drafts, ValueSpec } from './types.js';
import { RowFields, type Update } from './value-field.js';

/** The state of a form's values. Render `<ValueFields of={…} />`, and send what `check` gives. */
export function useValues(specs: ValueSpec[], initial: Drafts = {}) {
  const [drafts, setDrafts] = useState(initial);
  const [failedChecks, setFailedChecks] = useState(0);
  const { values, problems } = readDrafts(specs, drafts);
  return {
    specs,
    drafts,
    update: setDrafts as Update<Drafts>,
    /** What can be read so far, for a preview. */
    values,
    isBlank: isBlank(drafts),
    failedChecks,
    /** None is shown until a check has failed. */
    problems: failedChecks > 0 ? problems : undefined,
    /** The values, or undefined if one is missing or wrong. That field then says so, and takes the focus. */
    check(): Record<string, unknown> | undefined {
      setFailedChecks(problems.size > 0 ? failedChecks + 1 : 0);
      return problems.size > 0 ? undefined : values;
    },
  };
}

interface Props {
  of: ReturnType<typeof useValues>;
  /** The server's refusal, such as an `ApiFailure`. If it names a value, it is shown at that field too. */
  refusal?: { parameter?: string; message: string } | null;
  /** `fields` lays them out in columns. */
  className?: string;
}

export function ValueFields({ of, refusal, className = 'values' }: Props) {
  const { specs, drafts, update, problems, failedChecks } = of;
  const fields = useRef<HTMLDivElement>(null);
  const refused = refusal?.parameter?.toLowerCase();
  useEffect(() => {
    if (failedChecks === 0 && !refusal) return;
    fields.current
      ?.querySelector<HTMLElement>('[aria-invalid=true], [data-invalid] :is(input, select)')
      ?.focus();
  }, [failedChecks, refusal]);

  const problemAt = (place: string) =>
    problems?.get(place) ?? (place.toLowerCase() === refused ? refusal?.message : undefined);
  return (
    specs.length > 0 && (
      <div className={className} ref={fields}>
        <RowFields specs={specs} drafts={drafts} update={update} place="" problemAt={problemAt} />
      </div>
    )
  );
}
