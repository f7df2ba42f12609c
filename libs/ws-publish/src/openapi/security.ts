import type { Config } from '#config';
import { requiredClaimValues, type TokenRule } from '#domain';
import type { Access } from '../apis/access.js';

type Requirement = Record<string, string[]>;

function fixedSchemes(config: Config): Record<string, object> {
  const { http, publishing } = config;
  const takesCertificates = publishing.certificateHeader !== undefined || publishing.tls?.asksForCertificates;
  return {
    basic: { type: 'http', scheme: 'basic', description: "A client's ID and secret." },
    oauth: {
      type: 'oauth2',
      flows: { clientCredentials: { tokenUrl: `${http.publicUrl}/oauth/token`, scopes: {} } },
    },
    ...(takesCertificates && { certificate: { type: 'mutualTLS' } }),
    session: {
      type: 'apiKey',
      in: 'cookie',
      name: config.cookies.sessionName,
      description: `Set by signing in at ${http.publicUrl}/auth/login. A browser sends it by itself.`,
    },
  };
}

/** Each way to be let in, for the operations of one document. */
export class Security {
  /** Those that an operation has named. */
  readonly schemes: Record<string, object> = {};
  private readonly fixed: Record<string, object>;
  private readonly tokenSchemes = new Map<string, string>();

  constructor(config: Config, apiKeyHeader: string | undefined) {
    const apiKey = { type: 'apiKey', in: 'header', name: apiKeyHeader, description: "A client's secret." };
    this.fixed = { ...(apiKeyHeader && { apiKey }), ...fixedSchemes(config) };
  }

  /** Any one is enough. */
  requirementsOf({ anonymous, clients, roles, functions, knownTokens = [] }: Access): Requirement[] {
    if (anonymous) return [];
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
