import pg from 'pg';
import { requireFields } from '../../engine/version-guards.js';

requireFields('pg', pg.Client, 'processID', 'secretKey');

/** What the server, or a pooler before it, greeted the client with. Only pg's private fields have it. */
export const backendKeyOf = (client: pg.Client) =>
  client as pg.Client & { processID: number; secretKey: number };
