import type { MessagePort } from 'node:worker_threads';
import type { Blueprint, Machine } from './graph/machine.js';
import type { Log } from './log.js';
import type { Portable } from './portable.js';
import type { Catalog } from './shared/catalog.js';
import type { Report } from './shared/reports.js';
import type { WorkerInfo } from './workers.js';

/** What the runtime offers a driver, on the program's thread. */
export interface DriverHost {
  readonly machine: Machine;
  readonly catalog: Catalog;
  readonly log: Log;
  receive(report: Report): void;
  /** A worker's thread has ended. Fails the task that it was running, if any. */
  workerDied(worker: WorkerInfo, reason: Error): void;
}

/** Runs the workers of one type. */
export interface Driver {
  readonly workers: readonly WorkerInfo[];
  /** Resolves once every worker takes tasks. */
  start(host: DriverHost): Promise<void>;
  /** Hands every report that has been sent so far to `host.receive`, synchronously. */
  drain(): void;
  stop(): Promise<void>;
}

/** What a worker's thread is given when it starts. */
export interface Assignment {
  readonly worker: number;
  readonly blueprint: Blueprint;
  readonly policy: Portable;
  /** Brings the catalog, and takes reports. */
  readonly port: MessagePort;
}
