export const WORKER_TYPES = ['cpu', 'spe', 'opencl'] as const;
export type WorkerType = (typeof WORKER_TYPES)[number];

export interface WorkerInfo {
  /** Its index in `rt.workers`. */
  readonly id: number;
  readonly type: WorkerType;
  readonly name: string;
  /** The memory that its kernels work in. Main memory is node 0. */
  readonly memoryNode: number;
}

/** A set of worker types. */
export const enum Where {
  Nowhere = 0,
  Cpu = 1,
  Spe = 2,
  OpenCL = 4,
  Anywhere = 7,
}

export const WHERE_OF_TYPE: Readonly<Record<WorkerType, Where>> = {
  cpu: Where.Cpu,
  spe: Where.Spe,
  opencl: Where.OpenCL,
};

/** Stands for the submitting thread where a worker id is expected, and for "not pinned". */
export const NO_WORKER = -1;

/** The memory node that is main memory. */
export const HOME = 0;
