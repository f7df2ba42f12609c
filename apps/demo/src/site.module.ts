import { fileURLToPath } from 'node:url';
import { Module } from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import express from 'express';

/** Spokes' own page, at the root of Procgate's address, where it shares the session. */
@Module({})
export class SiteModule {
  constructor({ httpAdapter }: HttpAdapterHost) {
    httpAdapter.use(express.static(fileURLToPath(new URL('public', import.meta.url))));
  }
}
