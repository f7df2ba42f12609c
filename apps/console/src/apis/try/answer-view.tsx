import { Button, Group } from '@mantine/core';
import { AnswerImage } from '../../parts/answer-image.js';
import { ExchangeView } from '../../parts/exchange.js';
import { download } from '../../parts/files.js';
import { formatCount } from '../../parts/format.js';
import { Hint } from '../../parts/page.js';
import type { Answer } from './answer.js';

export function AnswerView({ of: { exchange, image, file } }: { of: Answer }) {
  return (
    <>
      <ExchangeView of={exchange} />
      {image && <AnswerImage src={image} />}
      {file && (
        <Group gap="xs">
          <Button variant="default" onClick={() => download(file.name, file.content)}>
            Download
          </Button>
          <Hint>
            {file.name}, {formatCount(file.content.size)} bytes
          </Hint>
        </Group>
      )}
    </>
  );
}
