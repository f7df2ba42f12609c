import { Param } from '@nestjs/common';
import express from 'express';
import { z } from 'zod';
import { UserError } from '#config';
import { ApiError, ValidBody } from '#http';
import { importDescription, MethodTrial } from '#ws-call';
import { AdminController, Operation } from '../api/operation.js';
import { nullableText } from '../api/schemas.js';
import { DefinitionsService } from '../definitions/definitions.service.js';
import {
  descriptionFiles,
  type DescriptionFiles,
  exchange,
  imported,
  trialRequest,
  type TrialRequest,
} from './services.dto.js';

@AdminController()
export class ServicesController {
  constructor(
    private readonly trial: MethodTrial,
    private readonly definitions: DefinitionsService,
  ) {}

  @Operation('POST', '/api/admin/service-descriptions', {
    summary: 'Read an OpenAPI, Swagger or WSDL file as the keys of a service. Nothing is stored',
    response: imported,
  })
  readServiceDescription(
    @ValidBody(descriptionFiles, () => express.json({ limit: '64mb' })) body: DescriptionFiles,
  ) {
    return importDescription(body.content, body.files).catch((error: unknown) => {
      if (!(error instanceof UserError)) throw error;
      throw new ApiError('InvalidRequestBody', `The file cannot be imported. ${error.message}`);
    });
  }

  @Operation('POST', '/api/admin/services/:name/trials', {
    summary: 'Send one real request to a method, with no procedure',
    response: z.object({
      exchanges: z.array(exchange),
      error: nullableText,
      image: z.string().optional().describe('The reply as a data URL, if it is an image of up to 10 MiB.'),
    }),
  })
  async tryMethod(@Param('name') name: string, @ValidBody(trialRequest) { revision, ...body }: TrialRequest) {
    if (
      revision !== undefined &&
      (await this.definitions.getDefinition('services', name)).revision !== revision
    )
      throw new ApiError('Conflict', `${name} was changed by someone else meanwhile, so nothing was sent.`);
    return this.trial.send({ service: name, ...body });
  }
}
