import 'reflect-metadata';
import { Controller, Get, Header, Module, Param } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { query } from './pg-query.js';

class Cars {
  get(id) {
    return query(Number(id));
  }
}
class App {}

// Decorators, applied by hand so that the benchmark needs no build.
Param('id')(Cars.prototype, 'get', 0);
const route = [Get(':id'), Header('content-type', 'application/json')];
Reflect.decorate(route, Cars.prototype, 'get', Object.getOwnPropertyDescriptor(Cars.prototype, 'get'));
Controller('ws/fleet/v1/cars')(Cars);
Module({ controllers: [Cars] })(App);

const app = await NestFactory.create(App, new FastifyAdapter(), { logger: false });
await app.listen(process.env.PORT, '127.0.0.1');
