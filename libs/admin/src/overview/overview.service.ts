import { Inject, Injectable } from '@nestjs/common';
import { Providers } from '#auth';
import { CONFIG, type Config } from '#config';
import { Certificates } from '../certificates/certificates.js';
import { ProviderChecks } from './provider-checks.js';
import { Search } from './search.js';
import { TrafficHistory } from '../traffic/traffic-history.js';
import type { SearchQuery, TrafficQuery } from './overview.dto.js';

/** For each span, the minutes in a period and the number of periods. */
const SPANS = { hour: [1, 60], day: [30, 48], week: [180, 56] } as const;

@Injectable()
export class OverviewService {
  constructor(
    @Inject(CONFIG) private readonly config: Config,
    private readonly traffic: TrafficHistory,
    private readonly providers: Providers,
    private readonly checks: ProviderChecks,
    private readonly certificates: Certificates,
    private readonly finder: Search,
  ) {}

  async getTraffic(input: TrafficQuery) {
    const [minutes, count] = SPANS[input.span];
    return { items: await this.traffic.periods(minutes, count) };
  }

  async search({ text }: SearchQuery) {
    return { items: await this.finder.find(text) };
  }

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
