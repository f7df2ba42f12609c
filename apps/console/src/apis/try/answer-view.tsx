import { Button, Group } from '@mantine/core';
import { useState } from 'react';
import { ExchangeView } from '../../parts/exchange.js';
import { download } from '../../parts/files.js';
import { formatCount } from '../../parts/format.js';
import { Hint } from '../../parts/page.js';
import { Notice } from '../../parts/states.js';
import type { Answer } from './answer.js';

export function AnswerView({ of: { exchange, image, file } }: { of: Answer }) {
  const [broken, setBroken] = useState<string>();
  return (
    <>
      <ExchangeView of={exchange} />
      {image && image !== broken && (
        <img className="answer" src={image} alt="The answer" onError={() => setBroken(image)} />
      )}
      {image && image === broken && (
        <Notice tone="wary">The answer has the type of an image, but the browser cannot show it.</Notice>
      )}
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
