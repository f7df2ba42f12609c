import { Injectable } from '@nestjs/common';
import { UserError } from '#config';
import { ApiError } from '#http';
import { importDescription, MethodTrial } from '#ws-call';
import type { DescriptionFiles, TrialRequest } from './services.dto.js';

@Injectable()
export class ServicesService {
  constructor(private readonly trial: MethodTrial) {}

  readServiceDescription({ content, files }: DescriptionFiles) {
    return importDescription(content, files).catch((error: unknown) => {
      if (!(error instanceof UserError)) throw error;
      throw new ApiError('InvalidRequestBody', `The file cannot be imported. ${error.message}`);
    });
  }

  tryMethod(service: string, input: TrialRequest) {
    return this.trial.send({ service, ...input });
  }
}
