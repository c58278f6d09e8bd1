/** Binding threads to cores, on Linux. */
import { invalid, StarpuError } from '../errors.js';
import { loadLibc, type NativeFunction } from './library.js';
import { WORKER_TYPES, type WorkerInfo } from '../workers.js';

/** The most that Linux can be built for. */
const CORES = 8192;
const PURPOSE = 'binding workers to cores';

const calls: { get?: NativeFunction; set?: NativeFunction } = {};

function affinity(call: 'get' | 'set', mask: BigUint64Array): boolean {
  if (process.platform !== 'linux') throw new StarpuError('ENODEV', `${PURPOSE} works only on Linux`);
  const native = (calls[call] ??= loadLibc(PURPOSE).func(`int sched_${call}affinity(int, size_t, void *)`));
  // A pid of 0 is the calling thread.
  return native(0, mask.byteLength, mask) === 0;
}

function maskOf(core?: number): BigUint64Array {
  const mask = new BigUint64Array(CORES / 64);
  if (core !== undefined) mask[core >> 6] = 1n << BigInt(core & 63);
  return mask;
}

export function bindThread(core: number): void {
  if (!affinity('set', maskOf(core)))
    throw invalid(
      `cannot bind a worker to core ${core}, which is absent or not this process's; check cpuIds or STARPU_WORKERS_CPUID`,
    );
}

/** The core of each worker. As in C StarPU, the devices' workers take the first ones. */
export function coresOf(workers: readonly WorkerInfo[], cores: readonly number[]): number[] {
  const order = WORKER_TYPES.toReversed().flatMap((type) => workers.filter((worker) => worker.type === type));
  checkCores(cores.slice(0, workers.length));
  return workers.map((worker) => cores[order.indexOf(worker) % cores.length]);
}

/** Tries each on this thread, as only the kernel knows which cores a container may use. */
function checkCores(cores: readonly number[]): void {
  const before = maskOf();
  affinity('get', before);
  try {
    for (const core of new Set(cores)) bindThread(core);
  } finally {
    affinity('set', before);
  }
}
