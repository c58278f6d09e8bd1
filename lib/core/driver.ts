import type { MessagePort } from 'node:worker_threads';
import type { Bus } from './graph/forecast.js';
import type { Blueprint, Machine } from './graph/machine.js';
import type { Log } from './log.js';
import type { Portable } from './portable.js';
import type { Catalog } from './threads/catalog.js';
import type { Report } from './threads/reports.js';
import type { WorkerInfo } from './workers.js';

/** What the runtime offers a driver, on the program's thread. */
export interface DriverHost {
  readonly machine: Machine;
  readonly catalog: Catalog;
  readonly log: Log;
  receive(report: Report): void;
  /**
   * A worker's thread has ended. Marks the task that it was running as failed, and returns it. Returns 0 if
   * there is none, or if it stays the worker's running task for a retry. Throws if the runtime cannot go on.
   */
  workerDied(worker: WorkerInfo, reason: Error): number;
  /** Ends the thread that runs the worker's kernels. It must hold no lock. */
  kill(worker: number): void;
  /** Finishes a task on the program's thread. */
  finish(task: number): void;
}

export interface MemoryNode {
  /** Its index in `rt.memoryNodes`. */
  readonly id: number;
  readonly name: string;
  /** The bytes that one task's data and arguments may take there. */
  readonly capacity: number;
}

/** Runs the workers of one type. */
export interface Driver {
  readonly workers: readonly WorkerInfo[];
  /** The nodes that it adds to main memory. */
  readonly memoryNodes: readonly MemoryNode[];
  /** Whether one thread takes the tasks of all its workers. */
  readonly hasOneThread: boolean;
  /** The bus to each of its nodes: known, or to be measured once and stored under a name. */
  readonly bus?: Bus | { readonly name: string; measure(): Bus };
  /** The threads to start for it. */
  threads(host: DriverHost): readonly ThreadRole<unknown>[];
  /** Once they have ended. */
  close?(): void;
}

/** What a worker's thread is given when it starts. */
export interface Assignment<Extra = undefined> {
  /** Whatever else its driver wants it to have. */
  readonly extra: Extra;
  readonly worker: number;
  readonly blueprint: Blueprint;
  readonly policy: Portable;
  /** What the thread before it has kept for retries. */
  readonly backup: SharedArrayBuffer | undefined;
  /** Brings the catalog, and takes reports. */
  readonly port: MessagePort;
}

/** A thread that the runtime hosts for a driver. */
export interface ThreadRole<Extra> {
  readonly worker: WorkerInfo;
  /** The module whose default export starts the thread's loop. */
  readonly entry: URL;
  readonly extra: Extra;
  /** Whether `worker`'s kernels run on it. */
  readonly runsKernels: boolean;
  /** Cleans up before the thread is replaced. If it throws, the runtime ends. */
  died(reason: Error): void | Promise<void>;
}
