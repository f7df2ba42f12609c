import { applyDecorators, Controller, Header, HttpCode, RequestMapping, RequestMethod } from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import type { z } from 'zod';
import { Requires } from '#domain';

type Verb = 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';

export interface OperationSpec {
  verb: Verb;
  route: string;
  summary: string;
  /** With none, the answer is 204. */
  response?: z.ZodType;
}

export const OperationMetadata = Reflector.createDecorator<OperationSpec>();

/** Every route of the admin API needs the function `Administer`. */
export const AdminController = () => applyDecorators(Controller(), Requires('Administer'));

/** Declares a route once, both to Nest and to the OpenAPI description. */
export const Operation = (verb: Verb, route: string, about: Pick<OperationSpec, 'summary' | 'response'>) =>
  applyDecorators(
    RequestMapping({ method: RequestMethod[verb], path: route }),
    OperationMetadata({ verb, route, ...about }),
    HttpCode(about.response ? 200 : 204),
    Header('Cache-Control', 'no-store'),
  );
