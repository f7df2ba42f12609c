import { Textarea, TextInput } from '@mantine/core';

/** A request's body as it is typed. */
export interface RawBody {
  contentType: string;
  text: string;
}

interface Props {
  value: RawBody;
  onChange: (value: RawBody) => void;
  /** The bytes come from a field of their own. */
  isFile?: boolean;
}

export const RawBodyFields = ({ value, onChange, isFile }: Props) => (
  <>
    <div className="fields">
      <TextInput
        label="Content type"
        value={value.contentType}
        onChange={({ currentTarget }) => onChange({ ...value, contentType: currentTarget.value })}
      />
    </div>
    {!isFile && (
      <Textarea
        label="Body"
        className="mono"
        rows={5}
        resize="vertical"
        spellCheck={false}
        value={value.text}
        onChange={({ currentTarget }) => onChange({ ...value, text: currentTarget.value })}
      />
    )}
  </>
);
