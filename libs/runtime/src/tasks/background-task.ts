import { Reflector } from '@nestjs/core';
import type { Config } from '#config';

/** Undefined for a task that the configuration turns off. */
type Interval = number | ((config: Config) => number | undefined);

export interface TaskDeclaration {
  /** What the log calls the task when it fails, such as "Pruning old runs". */
  name: string;
  intervalMs: Interval;
}

export const TaskMetadata = Reflector.createDecorator<TaskDeclaration>();

/**
 * Has a provider's method run at intervals, for as long as an application with that provider does. The method
 * is given a signal that aborts at shutdown.
 */
export const BackgroundTask = (name: string, intervalMs: Interval): MethodDecorator =>
  TaskMetadata({ name, intervalMs });

/** Once a minute, or as often as once a second where rows are kept for less than that. */
export const pruningInterval = (keepMs: number | undefined): number | undefined =>
  keepMs === undefined ? undefined : Math.max(1000, Math.min(60_000, keepMs));
