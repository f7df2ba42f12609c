import { UserError } from '#config';
import { Providers, ProvidersModule, type RolloverStep, SamlKeys } from '#auth';
import { runInApplication } from '../application.js';

const NEXT: Record<RolloverStep, (name: string) => string> = {
  add: (name) =>
    `Our metadata now has both keys. When the provider has read it, run: procgate key saml ${name} switch`,
  switch: (name) =>
    `The new key now signs. When the provider has read our metadata again, run: procgate key saml ${name} retire`,
  retire: () => 'The old key is deleted.',
};

export async function rollOverSamlKey(name: string, step: RolloverStep): Promise<void> {
  const keys = await runInApplication([ProvidersModule], (application) => {
    const definition = application.get(Providers).defined().get(name);
    if (definition?.protocol !== 'saml') throw new UserError(`There is no SAML provider named ${name}.`);
    return application.get(SamlKeys).rollOver(name, definition, step);
  });
  console.log(NEXT[step](name));
  if (step === 'add')
    console.log(
      `\nThe new certificate, for a provider that reads no metadata:\n${String(keys.next?.certificate)}`,
    );
}
