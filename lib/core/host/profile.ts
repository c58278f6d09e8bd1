/** What profiling tells the program. Times are microseconds, and moments count from `init`. */
import type { BusStats } from '../graph/coherence.js';

export interface TaskProfile {
  /** The id of the worker that ran it. */
  readonly worker: number;
  readonly submitted: number;
  /** When its last dependency was met. */
  readonly ready: number;
  readonly started: number;
  readonly ended: number;
  /** Its length according to the codelet's model, if the runtime uses models and knew one. */
  readonly predicted: number | undefined;
}

export interface WorkerProfile {
  readonly id: number;
  readonly tasks: number;
  /** In kernels. */
  readonly executing: number;
  /** With no task to run. What is left of the profile's duration went to transfers and to the runtime. */
  readonly idle: number;
  /** As kernels reported them, or else as the energy models say. */
  readonly joules: number;
}

export interface CodeletProfile {
  readonly name: string;
  readonly tasks: number;
  readonly executing: number;
}

export interface Profile {
  readonly start: number;
  readonly duration: number;
  readonly workers: readonly WorkerProfile[];
  readonly codelets: readonly CodeletProfile[];
  readonly buses: readonly BusStats[];
}

export interface CodeletStats {
  readonly name: string;
  /** How many of its tasks each worker has run, by worker id. */
  readonly tasks: readonly number[];
}
