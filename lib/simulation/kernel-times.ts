import type { KernelTime, WorkerGroup } from './platform.js';

/** The time of a task that nothing describes: a µs, and one more for each thousand bytes. */
export function guessedTime(bytes: number): number {
  return 1 + bytes / 1000;
}

export function listedTime({ kernels }: WorkerGroup, codelet: string): KernelTime | undefined {
  return kernels && Object.hasOwn(kernels, codelet) ? kernels[codelet] : undefined;
}

/** In µs; NaN if the group does not say. `flops` is NaN for a codelet that states none. */
export function platformTime(group: WorkerGroup, codelet: string, bytes: number, flops: number): number {
  const time = listedTime(group, codelet) ?? { gflops: group.gflops ?? NaN };
  if ('microseconds' in time) return time.microseconds;
  if ('gflops' in time) return flops / time.gflops / 1e3;
  const points = time.points.toSorted((a, b) => a.size - b.size);
  const exact = points.find(({ size }) => size === bytes);
  if (exact) return exact.microseconds;
  const above = points.findIndex(({ size }) => size > bytes);
  const first = Math.max(0, Math.min(points.length - 2, (above < 0 ? points.length : above) - 1));
  const [a, b = a] = points.slice(first);
  const power = Math.log(b.microseconds / a.microseconds) / Math.log(b.size / a.size);
  const scaled = a.microseconds * (bytes / a.size) ** (Number.isFinite(power) ? power : 1);
  return Number.isFinite(scaled) ? scaled : a.microseconds;
}
