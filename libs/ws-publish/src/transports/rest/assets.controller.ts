import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import { Controller, Get, Header, Param, Res } from '@nestjs/common';
import type { Response } from 'express';
import { nothingHere } from '../../routing/unmatched.js';
import { ASSETS_PATH, START_SCRIPT } from './pages.js';

const SWAGGER_UI = dirname(createRequire(import.meta.url).resolve('swagger-ui-dist/package.json'));
const FILES = ['swagger-ui.css', 'swagger-ui-bundle.js'];

/** The try-it page's script and style. They are the same for every API, and say nothing of any. */
@Controller(ASSETS_PATH)
export class AssetsController {
  @Get('start.js')
  @Header('Content-Type', 'text/javascript')
  start() {
    return START_SCRIPT;
  }

  @Get(':file')
  file(@Param('file') file: string, @Res() response: Response): void {
    if (!FILES.includes(file)) throw nothingHere();
    response.sendFile(file, { root: SWAGGER_UI });
  }
}
