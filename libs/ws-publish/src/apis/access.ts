import type { Audience } from '#domain';

export interface Access extends Audience {
  anonymous?: boolean;
}

export const namesCallers = ({ clients, roles, functions }: Access): boolean =>
  (clients ?? roles ?? functions) !== undefined;

/** A method that says who may call it replaces its API's whole list, so that it can narrow as well as widen. */
export function accessOf(api: Access, method: Access = {}): Access {
  const { clients, roles, functions, anonymous } = namesCallers(method) ? method : api;
  return { clients, roles, functions, anonymous: method.anonymous ?? anonymous };
}
