import './values.css';
import { Button, Checkbox, CloseButton, Input } from '@mantine/core';
import { type ClipboardEvent, type ReactNode, useId, useRef, useState } from 'react';
import { asText } from '../format.js';
import { draftOf, isBlank, placeIn } from './read.js';
import { ScalarInput, type ScalarProps } from './scalar-input.js';
import { type Draft, type Drafts, EMPTY_LIST, type ValueSpec, type ValueType } from './types.js';

/** It is given the draft as it then is, since a file is read while other fields are being filled in. */
export type Update<Value> = (change: (before: Value) => Value) => void;

interface Common {
  /** Where the value stands, such as `lines[2].qty`. */
  place: string;
  problemAt: (place: string) => string | undefined;
}

interface InputProps extends Common, Omit<ScalarProps, 'type' | 'onChange' | 'error'> {
  type: ValueType;
  update: Update<Draft>;
}

function FieldSet({ children, ...props }: InputProps & { children: ReactNode }) {
  const id = useId();
  const { label, description, fallback, required, disabled, place, problemAt } = props;
  const error = problemAt(place);
  const about = [description, fallback && `Default: ${fallback}`].filter(Boolean).join(' · ');
  return (
    <fieldset
      className="value-set"
      disabled={disabled}
      aria-label={props['aria-label']}
      aria-describedby={id}
      data-invalid={error && true}
    >
      {label && (
        <legend>
          {label}
          {required && <span aria-hidden> *</span>}
        </legend>
      )}
      <div id={id} hidden={!about && !error}>
        {about && <Input.Description>{about}</Input.Description>}
        {error && <Input.Error>{error}</Input.Error>}
      </div>
      {children}
    </fieldset>
  );
}

function ListInput({ item, ...props }: InputProps & { item: ValueType }) {
  const { draft, update, place, problemAt, label = props['aria-label'] ?? '' } = props;
  // An empty list shows one blank item to type in, which is not sent.
  const itemsOf = (list: Draft) => (Array.isArray(list) && list.length > 0 ? list : [undefined]);
  const items = itemsOf(draft);
  // An input keeps some state of its own, such as its file, so it must stay with its item when another is removed.
  const [keys, setKeys] = useState(() => items.map((_, at) => at));
  const [focused, setFocused] = useState<number>();
  const adder = useRef<HTMLButtonElement>(null);

  function splice(at: number, count: number, added: Draft[]) {
    const next = Math.max(...keys) + 1;
    const spliced = keys.toSpliced(at, count, ...added.map((_, offset) => next + offset));
    setKeys(spliced.length > 0 ? spliced : [next]);
    setFocused(added.length > 0 ? next + added.length - 1 : undefined);
    update((before) => itemsOf(before).toSpliced(at, count, ...added));
    if (added.length === 0) adder.current?.focus();
  }
  /** A column pasted from a spreadsheet becomes an item for each line. */
  function paste(event: ClipboardEvent, at: number) {
    const lines = event.clipboardData.getData('text').split(/\r?\n/).filter(Boolean);
    if (lines.length < 2) return;
    event.preventDefault();
    if (isBlank(items[at])) splice(at, 1, lines);
    else splice(at + 1, 0, lines);
  }

  let sent = 0;
  const places = items.map((value) => `${place}[${isBlank(value) ? '' : sent++}]`);
  return (
    <FieldSet {...props}>
      {items.map((value, at) => (
        <div className="value-item" key={keys[at] ?? `at ${at}`}>
          <ValueInput
            type={item}
            aria-label={`${label} ${at + 1}`}
            autoFocus={focused !== undefined && keys[at] === focused}
            draft={value}
            update={(change) => update((before) => itemsOf(before).with(at, change(itemsOf(before)[at])))}
            onPaste={(event) => paste(event, at)}
            place={places[at] ?? place}
            problemAt={problemAt}
          />
          <CloseButton aria-label={`Remove ${label} ${at + 1}`} onClick={() => splice(at, 1, [])} />
        </div>
      ))}
      <Button
        ref={adder}
        data-repeats
        variant="default"
        aria-label={`Add to ${label}`}
        onClick={() => splice(items.length, 0, [undefined])}
      >
        Add
      </Button>
    </FieldSet>
  );
}

function AnyInput(props: InputProps) {
  const { draft, update, label = '' } = props;
  const isJson = typeof draft === 'object' && draft !== null;
  const text = isJson ? (draft as Drafts).json : draft;
  return (
    <>
      <ValueInput
        {...props}
        type={{ kind: isJson ? 'json' : 'text' }}
        draft={text}
        update={(change) => update(() => (isJson ? { json: change(text) } : change(text)))}
      />
      <Checkbox
        label="As JSON, such as 7 or [1, 2]"
        aria-label={`As JSON: ${label}`}
        checked={isJson}
        onChange={() => update(() => (isJson ? text : { json: text }))}
      />
    </>
  );
}

function ValueInput(props: InputProps) {
  const { type, update, place, problemAt, ...scalar } = props;
  if (type.kind === 'any') return <AnyInput {...props} />;
  if (type.kind === 'list') return <ListInput {...props} item={type.item} />;
  if (type.kind !== 'row')
    return (
      <ScalarInput
        {...scalar}
        type={type}
        error={problemAt(place)}
        onChange={(draft) => update(() => draft)}
      />
    );
  return (
    <FieldSet {...props}>
      <div className="value-row">
        <RowFields
          specs={type.fields}
          drafts={(props.draft ?? {}) as Drafts}
          update={(change) => update((before) => change((before ?? {}) as Drafts))}
          autoFocus={props.autoFocus}
          place={place}
          problemAt={problemAt}
        />
      </div>
    </FieldSet>
  );
}

interface RowProps extends Common {
  specs: ValueSpec[];
  drafts: Drafts;
  update: Update<Drafts>;
  autoFocus?: boolean;
}

export function RowFields({ specs, drafts, update, autoFocus, place, problemAt }: RowProps) {
  return specs.map(({ name, label = name, type, description, required, nullable, default: usual }, at) => {
    const draft = draftOf(drafts, name);
    const updateOne: Update<Draft> = (change) =>
      update((before) => ({ ...before, [name]: change(draftOf(before, name)) }));
    const fallback = usual === undefined || usual === null ? undefined : asText(usual);
    const isWide = ['list', 'row', 'json', 'xml'].includes(type.kind);
    const isReplaced = draft === null || draft === EMPTY_LIST;
    return (
      <div key={name} className={isWide ? 'value whole' : 'value'}>
        <ValueInput
          key={String(isReplaced)}
          {...{ type, label, description, required, fallback, draft, problemAt }}
          autoFocus={autoFocus && at === 0}
          disabled={isReplaced}
          update={updateOne}
          place={placeIn(place, name)}
        />
        {type.kind === 'list' && (required === true || fallback !== undefined) && (
          <Checkbox
            label="Empty list"
            aria-label={`Empty list for ${label}`}
            checked={draft === EMPTY_LIST}
            onChange={({ currentTarget: { checked } }) => updateOne(() => (checked ? EMPTY_LIST : undefined))}
          />
        )}
        {/* Elsewhere, leaving the field empty says the same. */}
        {nullable && (required === true || fallback !== undefined) && (
          <Checkbox
            label="No value"
            aria-label={`No value for ${label}`}
            checked={draft === null}
            onChange={({ currentTarget: { checked } }) => updateOne(() => (checked ? null : undefined))}
          />
        )}
      </div>
    );
  });
}
