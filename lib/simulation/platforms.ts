/** The built-in platforms. docs/simulation.md says where each number comes from. */
import { existsSync } from 'node:fs';
import { speBus } from '../../drivers/cell/driver/measure-bus.js';
import { show } from '../core/check.js';
import { invalid } from '../core/errors.js';
import { measuredOnce } from '../core/host/buses.js';
import type { ModelStore } from '../core/models/store.js';
import type { Settings } from '../settings.js';
import { checkPlatform, readPlatform } from './check-platform.js';
import type { KernelTime, Platform } from './platform.js';

/** Speeds of the four Cholesky kernels, from their µs on 960² tiles. The product is the same kernel as the update. */
function timedAt960(potrf: number, trsm: number, syrk: number, gemm: number): Record<string, KernelTime> {
  const speed = (cubes: number, microseconds: number): KernelTime => ({
    gflops: (cubes * 960 ** 3) / microseconds / 1e3,
  });
  return {
    'linalg.cholesky.potrf': speed(1 / 3, potrf),
    'linalg.cholesky.trsm': speed(1, trsm),
    'linalg.cholesky.syrk': speed(1, syrk),
    'linalg.cholesky.gemm': speed(2, gemm),
    'linalg.gemm': speed(2, gemm),
    'linalg.gemm.fresh': speed(2, gemm),
  };
}

const mirage: Platform = {
  format: 1,
  name: 'mirage',
  description: '9 CPU workers and 3 GPUs, float32',
  workers: [
    { type: 'cpu', count: 9, kernels: timedAt960(18_849.7, 45_646.8, 43_890.1, 87_780.2) },
    {
      type: 'opencl',
      count: 3,
      kernels: timedAt960(5366.7, 6393.6, 1402.7, 2805.5),
      bus: { latency: 9.8, bandwidth: 6031 },
      busBack: { latency: 10.6, bandwidth: 6518 },
    },
  ],
};

const xeon: Platform = {
  format: 1,
  name: 'xeon',
  description: '3 cores of a Xeon E5410 and a Quadro FX4600, float32',
  workers: [
    { type: 'cpu', count: 3, gflops: 25.24 / 3 },
    {
      type: 'opencl',
      count: 1,
      gflops: 62.06,
      memoryBytes: 768 * 2 ** 20,
      bus: { latency: 10, bandwidth: 3000 },
    },
  ],
};

/** The speeds and the host's costs are fitted, by `node bench/ps3.js --fit`. */
const ps3: Platform = {
  format: 1,
  name: 'ps3',
  description: "the PlayStation 3's 6 SPEs, float32",
  workers: [
    {
      type: 'spe',
      count: 6,
      gflops: 14.73,
      kernels: Object.fromEntries(
        ['potrf', 'trsm', 'syrk', 'gemm'].map((name) => [`linalg.cholesky.${name}`, { gflops: 11.71 }]),
      ),
      bus: { latency: 0.1, bandwidth: 25_600 },
      sharedBus: true,
      interactionCost: 3.45,
      taskCost: 6.15,
    },
  ],
};

export const platforms = Object.freeze({ mirage, xeon, ps3 });

export function resolvePlatform({ platform, ncpus, nspus }: Settings, store: ModelStore): Platform {
  if (typeof platform !== 'string') return checkPlatform(platform);
  if (Object.hasOwn(platforms, platform)) return platforms[platform as keyof typeof platforms];
  if (platform === 'host') {
    const bus = nspus > 0 ? measuredOnce(speBus, store) : undefined;
    return {
      format: 1,
      name: 'host',
      workers: [
        { type: 'cpu', count: ncpus },
        { type: 'spe', count: nspus, bus: bus?.to, busBack: bus?.back },
      ],
    };
  }
  if (existsSync(platform)) return readPlatform(platform);
  throw invalid(
    `the platform must be one of ${Object.keys(platforms).join(', ')}, host, or a JSON file; there is no ${show(platform)}`,
  );
}
