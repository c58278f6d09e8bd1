import { checkKeys, show } from '../core/check.js';
import { invalid } from '../core/errors.js';
import { checkString, fieldsOf } from '../core/models/files/fields.js';
import { parseFile } from '../core/models/files/text.js';
import { checkPlatform, MAX_WORKERS } from './check-platform.js';
import type { KernelTime, Platform, WorkerGroup } from './platform.js';
import { SamplingFolder } from './starpu/folder.js';
import { type DeviceModel, parseStarpuModel } from './starpu/model-file.js';

export interface StarpuImport {
  /** C StarPU's sampling folder, which holds `bus` and `codelets`. */
  readonly folder: string;
  readonly host: string;
  /** From our codelet names to C symbols. Default: every symbol of the host, under its own name. */
  readonly codelets?: Readonly<Record<string, string>>;
}

/**
 * Describes a machine that C StarPU has calibrated. Its CUDA devices, or without any its OpenCL devices,
 * become `opencl` workers that are all like the first.
 */
export function importStarpuPlatform(options: StarpuImport): Platform {
  checkKeys('the options of importStarpuPlatform', options, ['folder', 'host', 'codelets']);
  const host = checkString('host', options.host);
  const folder = SamplingFolder.find(checkString('folder', options.folder));
  if (!folder) {
    throw invalid(`${options.folder} is not a sampling folder of C StarPU, which holds bus and codelets`);
  }
  const hosts = folder.hosts();
  if (!hosts.includes(host)) {
    throw invalid(`${folder.path} has no host ${show(host)}; it has ${hosts.join(', ') || 'none'}`);
  }
  const models = readModels(folder, host, options.codelets);
  const { cpu, cuda, opencl } = folder.devices(host);
  // StarPU counts a card that has both drivers under both.
  const count = Math.min(cuda || opencl, MAX_WORKERS.opencl);
  const workers: WorkerGroup[] = [];
  // A core drives each device and runs no tasks.
  if (cpu > count) workers.push({ type: 'cpu', count: cpu - count, kernels: kernelsOn('cpu', models) });
  if (count > 0) {
    const kernels = kernelsOn(cuda > 0 ? 'cuda' : 'opencl', models);
    workers.push({ type: 'opencl', count, kernels, ...folder.bus(host) });
  }
  return checkPlatform({ format: 1, name: host, description: `${host}, as calibrated by C StarPU`, workers });
}

function readModels(
  folder: SamplingFolder,
  host: string,
  codelets: StarpuImport['codelets'],
): [codelet: string, models: DeviceModel[]][] {
  const files = new Map(folder.models(host).map(({ symbol, file }) => [symbol, file]));
  const symbols = [...files.keys()];
  const wanted =
    codelets === undefined
      ? symbols.map((name) => [name, name])
      : Object.entries(fieldsOf('codelets', codelets));
  return wanted.map(([codelet, symbol]) => {
    const file = files.get(checkString(`the symbol of codelet ${show(codelet)}`, symbol));
    if (file !== undefined) return [codelet, parseFile(file, parseStarpuModel)];
    throw invalid(
      `${host} has no model ${show(symbol)} for codelet ${show(codelet)}; it has ${symbols.join(', ') || 'none'}`,
    );
  });
}

function kernelsOn(type: string, codelets: [string, DeviceModel[]][]): Record<string, KernelTime> {
  return Object.fromEntries(
    codelets.flatMap(([codelet, models]) => {
      const time = kernelTime(type, models);
      return time ? [[codelet, time]] : [];
    }),
  );
}

/** On the first device of the type that has times, by the fastest implementation for each size. */
function kernelTime(type: string, models: DeviceModel[]): KernelTime | undefined {
  const timed = models
    .filter(({ devices }) => devices.length === 1 && devices[0].type === type && devices[0].cores === 1)
    .map((model) => ({ id: model.devices[0].id, times: timesBySize(model) }))
    .filter(({ times }) => times.size > 0)
    .sort((a, b) => a.id - b.id);
  const fastest = new Map<number, number>();
  for (const { times } of timed.filter(({ id }) => id === timed[0].id)) {
    for (const [size, time] of times) fastest.set(size, Math.min(time, fastest.get(size) ?? Infinity));
  }
  const points = [...fastest]
    .map(([size, microseconds]) => ({ size, microseconds }))
    .filter(({ size }) => size > 0);
  if (points.length > 0) return { points };
  // Tasks without data have size 0, which no power law passes through.
  const microseconds = fastest.get(0);
  return microseconds === undefined ? undefined : { microseconds };
}

function timesBySize({ measurements, fit }: DeviceModel): Map<number, number> {
  const bySize = new Map<number, { mean: number; n: number }>();
  // Footprints of different shapes can have one size.
  for (const { size, mean, n } of measurements) {
    if (!(mean > 0 && n > 0)) continue;
    const old = bySize.get(size) ?? { mean, n: 0 };
    bySize.set(size, { mean: old.mean + ((mean - old.mean) * n) / (old.n + n), n: old.n + n });
  }
  if (bySize.size > 0 || !fit) return new Map([...bySize].map(([size, { mean }]) => [size, mean]));
  // A regression model may keep no measurements.
  const sizes = [fit.min, Math.sqrt(fit.min * fit.max), fit.max].map(Math.ceil);
  return new Map(sizes.map((size) => [size, fit.a * size ** fit.b + fit.c]));
}
