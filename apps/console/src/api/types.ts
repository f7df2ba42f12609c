import type { operations } from '#admin-api';

type Answering = {
  [Id in keyof operations]: 200 extends keyof operations[Id]['responses'] ? Id : never;
}[keyof operations];

/** What an operation of the admin API answers, by its OpenAPI description. */
export type ResponseOf<Id extends Answering> =
  operations[Id]['responses'][200]['content']['application/json'];
export type ItemOf<Id extends Answering> = ResponseOf<Id> extends List<infer Item> ? Item : never;

export type Path = (string | number)[];

export interface Problem {
  path: Path;
  message: string;
}

/** What `procgate check` finds. */
export type Findings = ResponseOf<'listMismatches'>;

export interface List<Item> {
  items: Item[];
}

export interface PageOf<Item> extends List<Item> {
  next: string | null;
}

export interface Me {
  username: string;
  functions: string[];
}

export type Definition = ResponseOf<'getDefinition'>;

export type Status = ResponseOf<'getStatus'>;

export interface Exchange {
  verb: string;
  url: string;
  statusCode: number | null;
  error: string | null;
  durationMs: number;
  requestHeaders: Record<string, string>;
  requestBody: string | null;
  responseHeaders: Record<string, string> | null;
  responseBody: string | null;
}

export type Role = ItemOf<'listRoles'>;

export type User = ItemOf<'listUsers'>;
