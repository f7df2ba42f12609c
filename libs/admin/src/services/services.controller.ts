import { Body, Controller, Param, Post } from '@nestjs/common';
import express from 'express';
import { z } from 'zod';
import { ParseBody } from '#http';
import { Requires } from '#domain';
import { Operation } from '../api/operation.js';
import { maybeText } from '../api/shapes.js';
import {
  descriptionFiles,
  type DescriptionFiles,
  exchange,
  imported,
  trialRequest,
  type TrialRequest,
} from './services.dto.js';
import { ServicesService } from './services.service.js';

@Controller('api/admin')
@Requires('Administer')
export class ServicesController {
  constructor(private readonly service: ServicesService) {}

  @Post('service-descriptions')
  @Operation({
    summary: 'Read an OpenAPI, Swagger or WSDL file as the keys of a service. Nothing is stored',
    response: imported,
  })
  @ParseBody(() => express.json({ limit: '64mb' }))
  readServiceDescription(@Body({ schema: descriptionFiles }) body: DescriptionFiles) {
    return this.service.readServiceDescription(body);
  }

  @Post('services/:name/trials')
  @Operation({
    summary: 'Send one real request to a method, with no procedure',
    response: z.object({ exchanges: z.array(exchange), error: maybeText }),
  })
  tryMethod(@Param('name') name: string, @Body({ schema: trialRequest }) body: TrialRequest) {
    return this.service.tryMethod(name, body);
  }
}
