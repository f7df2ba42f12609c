import { Inject, Injectable } from '@nestjs/common';
import { DiscoveryService, MetadataScanner, Reflector } from '@nestjs/core';
import { CONFIG, type Config } from '#config';
import { type TaskDeclaration, TaskMetadata } from './background-task.js';
import { repeat, type Repeater } from './repeat.js';

type Work = (stopping: AbortSignal) => unknown;

/** Runs every `@BackgroundTask`. Provide it in the root module, which Nest starts last and stops first. */
@Injectable()
export class TaskRunner {
  private readonly tasks: Repeater[] = [];
  private stopped: Promise<unknown> | undefined;

  constructor(
    private readonly discovery: DiscoveryService,
    private readonly scanner: MetadataScanner,
    private readonly reflector: Reflector,
    @Inject(CONFIG) private readonly config: Config,
  ) {}

  onApplicationBootstrap(): void {
    // A set, since one instance may be provided under several tokens.
    for (const provider of new Set(this.discovery.getProviders().map(({ instance }): unknown => instance)))
      if (typeof provider === 'object' && provider) this.startTasksOf(provider);
  }

  /** Does not wait, so that a task that hangs on an outage cannot hold up the stopping of workers. */
  onModuleDestroy(): void {
    this.stopped = Promise.all(this.tasks.map((task) => task.stop()));
  }

  async beforeApplicationShutdown(): Promise<void> {
    await this.stopped;
  }

  private startTasksOf(provider: object): void {
    const methods = Object.getPrototypeOf(provider) as Record<string, Work> | null;
    for (const methodName of this.scanner.getAllMethodNames(methods)) {
      const work = methods?.[methodName];
      const task = work && this.reflector.get<TaskDeclaration | undefined>(TaskMetadata, work);
      if (!task) continue;
      const intervalMs = typeof task.intervalMs === 'number' ? task.intervalMs : task.intervalMs(this.config);
      if (intervalMs !== undefined) this.tasks.push(repeat(task.name, intervalMs, work.bind(provider)));
    }
  }
}
