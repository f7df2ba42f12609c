import { type DefinitionDraft, type HashedSecret, MASK, valueAt, type Vault } from '#definitions';
import { clientsKind } from '#ws-publish';

const SECRET_KEYS = ['secret', 'previousSecret'] as const;

function credentialsIn(body: unknown, vault: Vault) {
  const client = clientsKind.schema.safeParse(body).data;
  const secrets = SECRET_KEYS.flatMap((key) => client?.[key] ?? []);
  for (const secret of secrets) secret.unlock(vault);
  return { secrets, certificates: client?.certificate?.map(({ fingerprint256 }) => fingerprint256) ?? [] };
}

/**
 * The secrets and certificates that a client once had, lost, and would have again: by a revert, or by a file that was
 * not updated when its secret was replaced in the console. `earlier` are its bodies in the history.
 */
export function revivedCredentials(
  { name, body, sealed }: DefinitionDraft,
  current: unknown,
  earlier: unknown[],
  vault: Vault,
): string[] {
  const now = credentialsIn(current, vault);
  const past = earlier.map((one) => credentialsIn(one, vault));
  const hasRevivedSecret = SECRET_KEYS.map((key) => valueAt(body, [key])).some((given) => {
    if (typeof given !== 'string' || given === MASK) return false;
    const isSame = (secret: HashedSecret) => (sealed ? secret.written === given : secret.matches(given));
    return !now.secrets.some(isSame) && past.some(({ secrets }) => secrets.some(isSame));
  });
  const hasRevivedCertificate = credentialsIn(body, vault).certificates.some(
    (one) => !now.certificates.includes(one) && past.some(({ certificates }) => certificates.includes(one)),
  );
  return [...(hasRevivedSecret ? ['secret'] : []), ...(hasRevivedCertificate ? ['certificate'] : [])].map(
    (what) => `a ${what} of the client ${name} that had been revoked works again.`,
  );
}
