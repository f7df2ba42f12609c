import { Group, Stack } from '@mantine/core';
import { CopyTextButton } from '../../parts/buttons.js';
import { Hint } from '../../parts/page.js';
import type { RequestForm } from './request.js';

const FORMATS = { xlsx: 'Excel workbook', csv: 'CSV' };

interface Props {
  /** Undefined until the request is complete, and is known to lead to the method. */
  urlIn: ((format: string) => string) | undefined;
  feed: RequestForm['feed'];
}

export function ExcelLinks({ urlIn, feed }: Props) {
  return (
    <Stack component="section" aria-label="For Excel" gap={6}>
      <h3>For Excel</h3>
      {urlIn ? (
        <Group gap="md">
          {Object.entries(FORMATS).map(([format, label]) => (
            <a key={format} href={urlIn(format)} target="_blank" rel="noreferrer">
              {label}
            </a>
          ))}
          <Hint>Every row that these arguments and filters leave.</Hint>
        </Group>
      ) : (
        <Hint>The links to a workbook and to CSV come when the arguments are filled in.</Hint>
      )}
      {feed && (
        <>
          <Group gap="xs">
            <a href={`${feed.url}/`} target="_blank" rel="noreferrer">
              OData feed
            </a>
            <code className="address">{feed.url}/</code>
            <CopyTextButton label="Copy address" text={`${feed.url}/`} />
          </Group>
          <Hint>
            In Excel or Power BI, choose Get Data, OData feed, and then the{' '}
            {feed.isFunction ? 'function' : 'table'} <code>{feed.name}</code>.
          </Hint>
        </>
      )}
    </Stack>
  );
}
