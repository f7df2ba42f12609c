import type { IncomingMessage, ServerResponse } from 'node:http';
import { Module } from '@nestjs/common';
import type { DefinitionKind } from '#definitions';

export const publishDefinitionKinds: DefinitionKind[] = [];

export class PublishedEndpoints {
  /** False leaves the request to Nest. */
  handle(_request: IncomingMessage, _response: ServerResponse): boolean {
    return false;
  }
}

@Module({ providers: [PublishedEndpoints] })
export class PublishModule {}
