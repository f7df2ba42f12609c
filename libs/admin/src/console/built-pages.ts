import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import express, { type RequestHandler } from 'express';
import type { Config } from '#config';

const BUILT = new URL('../../../../apps/console/', import.meta.url);

/** Sends a page that the build has made. It is served at any depth, so its relative links are made absolute. */
export function builtPage(file: string, { http }: Config): RequestHandler {
  const page = readFileSync(new URL(file, BUILT), 'utf8').replaceAll(
    '"./',
    () => `"${http.basePath}/console/`,
  );
  return (_, response) => void response.set('Cache-Control', 'no-store').type('html').send(page);
}

/** A file's name has a hash of its content. */
export const builtAssets = (folder: string, { fallthrough }: { fallthrough: boolean }): RequestHandler =>
  express.static(fileURLToPath(new URL(folder, BUILT)), { immutable: true, maxAge: '1y', fallthrough });
