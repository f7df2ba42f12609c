import { Injectable } from '@nestjs/common';
import { Gauge, register } from 'prom-client';
import { withTimeout } from '#runtime';
import { Definitions } from '#definitions';
import { Certificates } from './certificates.js';

const NAME = 'procgate_certificate_expiry_timestamp_seconds';
/** The metric is cached, since finding the certificates means reading every definition. */
const CACHE_MS = 60_000;
/** A provider that is silent must not fail the scrape. */
const TIMEOUT_MS = 2000;

@Injectable()
export class CertificateMetric {
  private latest = { at: -Infinity, revision: -1 };
  private readonly gauge: Gauge;

  constructor(
    private readonly certificates: Certificates,
    private readonly definitions: Definitions,
  ) {
    this.gauge = new Gauge({
      name: NAME,
      help: 'When each certificate in use expires.',
      labelNames: ['section', 'name', 'subject', 'expires'],
      collect: () => withTimeout(TIMEOUT_MS, this.update()).catch(() => undefined),
    });
  }

  onApplicationShutdown(): void {
    register.removeSingleMetric(NAME);
  }

  private async update(): Promise<void> {
    const now = { at: performance.now(), revision: this.definitions.revision };
    if (now.revision === this.latest.revision && now.at - this.latest.at < CACHE_MS) return;
    this.latest = now;
    const expiries = await this.certificates.expiries();
    this.gauge.reset();
    // The day tells two certificates of one subject apart, as during a rollover.
    for (const { section, name, subject, expiresAt } of expiries) {
      const expires = expiresAt.toISOString().slice(0, 10);
      this.gauge.set({ section: section ?? '', name, subject, expires }, expiresAt.getTime() / 1000);
    }
  }
}
