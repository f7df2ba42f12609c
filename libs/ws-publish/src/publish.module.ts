import { Module } from '@nestjs/common';
import { Admission } from './admission.js';
import { Clients } from './clients/clients.js';
import { PublishedEndpoints } from './endpoints.js';
import { MethodRunner } from './method-runner.js';
import { Traffic } from './monitoring/traffic.js';
import { Refusals } from './response/refusals.js';
import { Routes } from './routing/routes.js';

@Module({
  providers: [PublishedEndpoints, Routes, Admission, MethodRunner, Refusals, Traffic, Clients],
})
export class PublishModule {}
