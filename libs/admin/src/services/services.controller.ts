import { Param } from '@nestjs/common';
import express from 'express';
import { z } from 'zod';
import { ValidBody } from '#http';
import { AdminController, Operation } from '../api/operation.js';
import { nullableText } from '../api/schemas.js';
import {
  descriptionFiles,
  type DescriptionFiles,
  exchange,
  imported,
  trialRequest,
  type TrialRequest,
} from './services.dto.js';
import { ServicesService } from './services.service.js';

@AdminController()
export class ServicesController {
  constructor(private readonly service: ServicesService) {}

  @Operation('POST', '/api/admin/service-descriptions', {
    summary: 'Read an OpenAPI, Swagger or WSDL file as the keys of a service. Nothing is stored',
    response: imported,
  })
  readServiceDescription(
    @ValidBody(descriptionFiles, () => express.json({ limit: '64mb' })) body: DescriptionFiles,
  ) {
    return this.service.readServiceDescription(body);
  }

  @Operation('POST', '/api/admin/services/:name/trials', {
    summary: 'Send one real request to a method, with no procedure',
    response: z.object({ exchanges: z.array(exchange), error: nullableText }),
  })
  tryMethod(@Param('name') name: string, @ValidBody(trialRequest) body: TrialRequest) {
    return this.service.tryMethod(name, body);
  }
}
