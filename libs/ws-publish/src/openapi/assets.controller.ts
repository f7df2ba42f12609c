import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import { Controller, Get, Param, Res } from '@nestjs/common';
import type { Response } from 'express';
import { nothingHere } from '../routing/unmatched.js';
import { ASSETS_PATH, START_SCRIPT } from './try-it.js';

const SWAGGER_UI = dirname(createRequire(import.meta.url).resolve('swagger-ui-dist/package.json'));
const FILES = ['swagger-ui.css', 'swagger-ui-bundle.js'];

/** The try-it page's script and style. They are the same for every API, and say nothing of any. */
@Controller(ASSETS_PATH)
export class AssetsController {
  @Get(':file')
  file(@Param('file') file: string, @Res() response: Response): void {
    if (file === 'start.js') response.type('js').send(START_SCRIPT);
    else if (FILES.includes(file)) response.sendFile(file, { root: SWAGGER_UI });
    else throw nothingHere();
  }
}
