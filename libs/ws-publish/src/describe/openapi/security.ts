import { requiredClaimValues, type TokenRule } from '#domain';
import { MECHANISMS } from '../../auth/clients.js';
import type { ServerFacts } from '../../auth/mechanisms/mechanism.js';
import { schemeOf } from '../../auth/signatures/schemes.js';
import type { Access } from '../../definition/access.js';
import type { ApiDefinition } from '../../definition/api.js';

type Requirement = Record<string, string[]>;

export const clientSchemesOf = (api: ApiDefinition, server: ServerFacts): Record<string, object> =>
  Object.fromEntries(MECHANISMS.flatMap((one) => Object.entries(one.securitySchemes(api, server))));

/** Each way to be let in, for the operations of one document. */
export class Security {
  /** The schemes that an operation has named. */
  readonly schemes: Record<string, object> = {};
  private readonly fixed: Record<string, object>;
  private readonly tokenSchemes = new Map<string, string>();

  constructor(api: ApiDefinition, server: ServerFacts) {
    const description = `Set by signing in at ${server.publicUrl}/auth/login. A browser sends it by itself.`;
    this.fixed = {
      ...clientSchemesOf(api, server),
      session: { type: 'apiKey', in: 'cookie', name: server.sessionCookie, description },
    };
  }

  /** A caller needs any one of the requirements. */
  requirementsOf({ anonymous, verify, clients, roles, functions, knownTokens = [] }: Access): Requirement[] {
    if (anonymous) return [];
    if (verify) {
      const { header } = schemeOf(verify);
      const name = `signature.${header.replace(/[^\w.-]/g, '_')}`;
      this.schemes[name] = {
        type: 'apiKey',
        in: 'header',
        name: header,
        description: "The sender's signature of the request.",
      };
      return [{ [name]: [] }];
    }
    const forUsers =
      Boolean(roles?.length) || Boolean(functions?.length) || !(clients?.length || knownTokens.length);
    const fixed = Object.entries(this.fixed).filter(([name]) =>
      name === 'session' ? forUsers : clients?.length,
    );
    Object.assign(this.schemes, Object.fromEntries(fixed));
    return [
      ...fixed.map(([name]) => ({ [name]: [] })),
      ...knownTokens.map((rule) => ({ [this.schemeOf(rule)]: requiredClaimValues(rule) })),
    ];
  }

  private schemeOf({ provider, audience }: TokenRule): string {
    const key = `${provider} ${audience}`;
    let name = this.tokenSchemes.get(key);
    if (name) return name;
    name = `token.${provider}`;
    for (let count = 2; name in this.schemes; count++) name = `token.${provider}.${count}`;
    this.tokenSchemes.set(key, name);
    const description = `An access token from the identity provider ${provider}, for the audience ${audience}.`;
    this.schemes[name] = { type: 'http', scheme: 'bearer', bearerFormat: 'JWT', description };
    return name;
  }
}
