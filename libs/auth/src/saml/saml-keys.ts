import { X509Certificate } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { Column, Entity, IsNull, PrimaryColumn, type Repository } from 'typeorm';
import { UserError } from '#config';
import { InjectRepository, isUniqueViolation } from '#database';
import { privateKeyAsPem, Vault } from '#definitions';
import { recordAccessChange } from '#domain';
import { readPrivateKey } from '../protocol/certificates.js';
import { type SamlDefinition, SUPPLIED_KEYS } from './definition.js';
import { generateKey } from './generate-key.js';

@Entity()
export class SamlKey {
  @PrimaryColumn() provider!: string;
  @Column() certificate!: string;
  @Column() sealedPrivateKey!: string;
  /** During a rollover: whether the other key is the next or the previous one. */
  @Column({ type: String, nullable: true }) otherStage!: 'next' | 'previous' | null;
  @Column({ type: String, nullable: true }) otherCertificate!: string | null;
  @Column({ type: String, nullable: true }) otherSealedPrivateKey!: string | null;
}

export interface SpKey {
  certificate: X509Certificate;
  privateKey: string;
}

export interface SpKeys {
  /** The key that signs. */
  current: SpKey;
  /** Offered in our metadata, so that the provider knows it before it signs. */
  next?: SpKey;
  /** Still in our metadata, for what it has signed. */
  previous?: SpKey;
  /** The keys that decrypt. */
  all: SpKey[];
}

export type RolloverStep = 'add' | 'switch' | 'retire';

function suppliedKey(definition: SamlDefinition, stage: keyof typeof SUPPLIED_KEYS): SpKey | undefined {
  const [certificateKey, name] = SUPPLIED_KEYS[stage];
  const [certificate, pem] = [definition[certificateKey], definition[name]];
  if (!certificate || !pem) return undefined;
  return { certificate, privateKey: privateKeyAsPem(readPrivateKey(name, pem, certificate)) };
}

const fingerprintsOf = ({ current, next, previous }: SpKeys) => ({
  current: current.certificate.fingerprint256,
  next: next?.certificate.fingerprint256,
  previous: previous?.certificate.fingerprint256,
});

/** Our keys for each SAML provider: the definition's, or ones that are generated and shared by all instances. */
@Injectable()
export class SamlKeys {
  constructor(
    @InjectRepository(SamlKey) private readonly rows: Repository<SamlKey>,
    private readonly vault: Vault,
  ) {}

  /** Generates a key if there is none. */
  async keysFor(provider: string, definition: SamlDefinition): Promise<SpKeys> {
    for (;;) {
      const keys = await this.find(provider, definition);
      if (keys) return keys;
      await this.rows.insert({ provider, ...(await this.generate(provider)) }).catch((error: unknown) => {
        // Another instance was quicker, and its key is the one.
        if (!isUniqueViolation(error)) throw error;
      });
    }
  }

  async find(provider: string, definition: SamlDefinition): Promise<SpKeys | undefined> {
    const row = await this.rows.findOneBy({ provider });
    const generated = this.unseal(row?.certificate, row?.sealedPrivateKey);
    const other = this.unseal(row?.otherCertificate, row?.otherSealedPrivateKey);
    const [supplied, next, previous] = (['current', 'next', 'previous'] as const).map((stage) =>
      suppliedKey(definition, stage),
    );
    const current = supplied ?? generated;
    if (!current) return undefined;
    const otherAs = (stage: SamlKey['otherStage']) =>
      !supplied && row?.otherStage === stage ? other : undefined;
    // A generated key that a supplied one has replaced goes on decrypting.
    const all = [supplied, generated, next, previous, other].filter((key) => key !== undefined);
    return { current, next: next ?? otherAs('next'), previous: previous ?? otherAs('previous'), all };
  }

  /** One step of replacing a generated key. */
  async rollOver(provider: string, definition: SamlDefinition, step: RolloverStep): Promise<SpKeys> {
    if (definition.spCertificate) {
      throw new UserError(
        `${provider} has its key in its definition. Roll it over there, with spNextCertificate and spPreviousCertificate.`,
      );
    }
    const before = await this.keysFor(provider, definition);
    const row = await this.rows.findOneByOrFail({ provider });
    const due = row.otherStage === null ? 'add' : row.otherStage === 'next' ? 'switch' : 'retire';
    const unchanged = { provider, otherStage: row.otherStage ?? IsNull() };
    if (step !== due || (await this.rows.update(unchanged, await this.changesFor(step, row))).affected !== 1)
      throw new UserError(`The next step for ${provider} is ${due}, not ${step}.`);
    const after = await this.keysFor(provider, definition);
    await recordAccessChange(this.rows.manager, {
      section: 'samlKeys',
      name: provider,
      changedBy: `procgate key saml ${step}`,
      before: fingerprintsOf(before),
      after: fingerprintsOf(after),
    });
    return after;
  }

  private async changesFor(step: RolloverStep, row: SamlKey): Promise<Partial<SamlKey>> {
    if (step === 'retire') return { otherStage: null, otherCertificate: null, otherSealedPrivateKey: null };
    const other = step === 'add' ? await this.generate(row.provider) : row;
    return {
      ...(step === 'switch' && {
        certificate: row.otherCertificate ?? row.certificate,
        sealedPrivateKey: row.otherSealedPrivateKey ?? row.sealedPrivateKey,
      }),
      otherStage: step === 'add' ? 'next' : 'previous',
      otherCertificate: other.certificate,
      otherSealedPrivateKey: other.sealedPrivateKey,
    };
  }

  private async generate(provider: string) {
    const { certificate, privateKey } = await generateKey(provider);
    return { certificate, sealedPrivateKey: this.vault.seal(privateKey) };
  }

  private unseal(certificate?: string | null, sealed?: string | null): SpKey | undefined {
    if (!certificate || !sealed) return undefined;
    return { certificate: new X509Certificate(certificate), privateKey: this.vault.unseal(sealed) };
  }
}
