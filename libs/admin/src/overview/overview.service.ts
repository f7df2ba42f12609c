import { Inject, Injectable } from '@nestjs/common';
import { CONFIG, type Config } from '#config';
import { Providers } from '#auth';
import { Certificates } from '../certificates/certificates.js';
import { ProviderChecks } from './provider-checks.js';

@Injectable()
export class OverviewService {
  constructor(
    @Inject(CONFIG) private readonly config: Config,
    private readonly providers: Providers,
    private readonly checks: ProviderChecks,
    private readonly certificates: Certificates,
  ) {}

  async getStatus() {
    const [providers, checked] = await Promise.all([this.providers.statuses(), this.checks.latest()]);
    return {
      publicUrl: this.config.http.publicUrl,
      providers: providers.map(({ name, problem }) => {
        const findings = checked.get(name) ?? [];
        return {
          name,
          problem: problem ?? findings.find(({ isWarning }) => !isWarning)?.message ?? null,
          warnings: findings.flatMap(({ isWarning, message }) => (isWarning ? message : [])),
          isChecked: checked.has(name),
        };
      }),
      certificates: await this.certificates.expiries(providers),
    };
  }
}
