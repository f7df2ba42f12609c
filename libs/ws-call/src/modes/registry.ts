import type { Type } from '@nestjs/common';
import type { Job } from '../definitions/jobs.js';
import { BatchMode } from './batch.js';
import type { Mode } from './mode.js';
import { SingleMode } from './single.js';

/** For each value of a job's `mode`. */
export const MODES: Record<Job['mode'], Type<Mode>> = { batch: BatchMode, single: SingleMode };
