import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { dirname, join } from 'node:path';

export interface Topology {
  readonly model: string;
  readonly packages: number;
  readonly physicalCores: number;
  readonly logicalCores: number;
  /** What this process's affinity and CPU quota leave of them. The default number of CPU workers. */
  readonly usableCores: number;
  readonly memoryBytes: number;
}

let described: Promise<Topology> | undefined;

/** Describes the machine. Asking the system takes a tenth of a second, so `init` does not, and the answer is kept. */
export function topology(): Promise<Topology> {
  return (described ??= describe());
}

async function describe(): Promise<Topology> {
  const system = await import('systeminformation');
  const [cpu, memory] = await Promise.all([system.cpu(), system.mem()]);
  return Object.freeze({
    model: `${cpu.manufacturer} ${cpu.brand}`.trim(),
    packages: cpu.processors,
    physicalCores: cpu.physicalCores,
    logicalCores: cpu.cores,
    usableCores: usableCores(),
    memoryBytes: memory.total,
  });
}

/** A fractional quota is rounded up, so that all of it can be used. `root` stands for `/`. */
export function usableCores(root = '/'): number {
  return Math.max(1, Math.min(availableParallelism(), Math.ceil(cpuQuota(root))));
}

function read(file: string): string {
  try {
    return readFileSync(file, 'utf8');
  } catch {
    return '';
  }
}

/** In cores: the tightest limit on the way from this process's control group up to the top, in cgroup v2 or v1. */
function cpuQuota(root: string): number {
  let least = Infinity;
  for (const line of read(join(root, 'proc/self/cgroup')).split('\n')) {
    const [, controllers, group] = /^\d+:([^:]*):(\/.*)$/.exec(line) ?? [];
    if (group === undefined || (controllers !== '' && !controllers.split(',').includes('cpu'))) continue;
    for (let path = group; ; path = dirname(path)) {
      const folder = join(root, 'sys/fs/cgroup', controllers === '' ? '' : 'cpu', path);
      const files = controllers === '' ? ['cpu.max'] : ['cpu.cfs_quota_us', 'cpu.cfs_period_us'];
      const [quota, period] = files.flatMap((file) => read(join(folder, file)).trim().split(' ')).map(Number);
      if (quota > 0 && period > 0) least = Math.min(least, quota / period);
      if (path === dirname(path)) break;
    }
  }
  return least;
}
