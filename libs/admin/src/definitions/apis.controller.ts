import { Param } from '@nestjs/common';
import { z } from 'zod';
import { ValidBody, ValidQuery } from '#http';
import { AdminController, Operation } from '../api/operation.js';
import { listOf, nullableText } from '../api/schemas.js';
import {
  methodKey,
  type MethodKey,
  previewedRoutine,
  previewRequest,
  type PreviewRequest,
  requestCheck,
  type RequestCheck,
  requestForm,
  servedMethod,
} from './apis.dto.js';
import { ApisService } from './apis.service.js';

@AdminController()
export class ApisController {
  constructor(private readonly service: ApisService) {}

  @Operation('GET', '/api/admin/apis/:name/methods', {
    summary: "List an API's methods, with how they have done in the last hour",
    response: listOf(servedMethod),
  })
  listMethods(@Param('name') name: string) {
    return this.service.listMethods(name);
  }

  @Operation('GET', '/api/admin/apis/:name/blank-request', {
    summary: "Get a method's path with placeholders, and a body to fill in",
    response: z.object({ path: z.string(), body: nullableText, callers: servedMethod.shape.callers }),
  })
  getBlankRequest(@Param('name') name: string, @ValidQuery(methodKey) query: MethodKey) {
    return this.service.getBlankRequest(name, query);
  }

  @Operation('GET', '/api/admin/apis/:name/request-form', {
    summary: "Get what to fill in for each of a method's overloads",
    response: requestForm,
  })
  getRequestForm(@Param('name') name: string, @ValidQuery(methodKey) query: MethodKey) {
    return this.service.getRequestForm(name, query);
  }

  @Operation('POST', '/api/admin/apis/:name/request-checks', {
    summary: 'Say whether a request would run another method or overload than the one meant. Nothing is run',
    response: z.object({ problem: nullableText }),
  })
  checkRequest(@Param('name') name: string, @ValidBody(requestCheck) body: RequestCheck) {
    return this.service.checkRequest(name, body);
  }

  @Operation('GET', '/api/admin/routines', {
    summary: "List the database's routines by schema",
    response: listOf(z.object({ schema: z.string(), name: z.string(), qualifiedName: z.string() })),
  })
  listRoutines() {
    return this.service.listRoutines();
  }

  @Operation('POST', '/api/admin/routines/previews', {
    summary: 'Say what a pattern would publish, and what it would leave out',
    response: listOf(previewedRoutine),
  })
  previewRoutines(@ValidBody(previewRequest) body: PreviewRequest) {
    return this.service.previewRoutines(body);
  }
}
