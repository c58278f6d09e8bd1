/** Handbook 6.1 and 9.10. */
import { checkInteger, show } from '../core/check.js';
import { invalid } from '../core/errors.js';
import { busSummary, workerSummary } from '../profiling/summary.js';
import { EINVAL, STARPU_PROFILING_DISABLE, STARPU_PROFILING_ENABLE } from './constants.js';
import { perSession, session } from './session.js';
import { timespecOf } from './task-profile.js';
import type { starpu_worker_profiling_info, timespec } from './types.js';

interface Reading {
  readonly at: number;
  readonly tasks: number;
  readonly executing: number;
  readonly idle: number;
}

const NOTHING = { tasks: 0, executing: 0, idle: 0 };

/** By worker. The runtime's counters only grow, so a reset is a reading to subtract. */
const lastReadings = perSession(() => new Map<number, Reading>());

export const starpu_profiling_status_get = (): number => Number(session().rt.profiling);

/** The previous status, or `-EINVAL`. Enabling starts afresh; disabling keeps the figures. */
export function starpu_profiling_status_set(status: number): number {
  const previous = starpu_profiling_status_get();
  if (status !== STARPU_PROFILING_ENABLE && status !== STARPU_PROFILING_DISABLE) return -EINVAL;
  session().rt.profiling = status === STARPU_PROFILING_ENABLE;
  if (status === STARPU_PROFILING_ENABLE) lastReadings().clear();
  return previous;
}

/** Since the last call for this worker. All zero if profiling has never been on. */
export function starpu_worker_get_profiling_info(workerid: number): starpu_worker_profiling_info {
  const { rt, engine } = session();
  const unprofiled = { start: 0, duration: 0, workers: rt.workers.map(() => NOTHING) };
  const { start, duration, workers } = engine.profiler.profile() ? rt.profile() : unprofiled;
  const now = {
    ...workers[checkInteger("a worker's id", workerid, 0, workers.length - 1)],
    at: start + duration,
  };
  const last = lastReadings().get(workerid) ?? { ...NOTHING, at: start };
  lastReadings().set(workerid, now);
  const since = (key: keyof Reading): number => Math.max(0, now[key] - last[key]);
  return {
    start_time: timespecOf(last.at),
    total_time: timespecOf(since('at')),
    executing_time: timespecOf(since('executing')),
    sleeping_time: timespecOf(since('idle')),
    executed_tasks: since('tasks'),
  };
}

const buses = (): readonly { from: number; to: number }[] => session().rt.stats().buses;

function busOf(busid: number): { from: number; to: number } {
  const bus = Number.isInteger(busid) ? buses()[busid] : undefined;
  if (bus) return bus;
  throw invalid(`there is no bus ${show(busid)}; starpu_bus_get_count gives ${buses().length}`);
}

export const starpu_bus_get_count = (): number => buses().length;
export const starpu_bus_get_src = (busid: number): number => busOf(busid).from;
export const starpu_bus_get_dst = (busid: number): number => busOf(busid).to;

/** -1 if no bus leads from the one memory node to the other. */
export function starpu_bus_get_id(src: number, dst: number): number {
  return buses().findIndex(({ from, to }) => from === src && to === dst);
}

export function starpu_timing_timespec_to_us(ts: timespec): number {
  if (typeof ts?.tv_sec === 'number' && typeof ts.tv_nsec === 'number')
    return ts.tv_sec * 1e6 + ts.tv_nsec / 1e3;
  throw invalid(`${show(ts)} is no timespec, which has tv_sec and tv_nsec`);
}

export function starpu_timing_timespec_delay_us(start: timespec, end: timespec): number {
  return starpu_timing_timespec_to_us(end) - starpu_timing_timespec_to_us(start);
}

export function starpu_worker_profiling_helper_display_summary(): void {
  process.stderr.write(workerSummary(session().engine));
}

export function starpu_bus_profiling_helper_display_summary(): void {
  process.stderr.write(busSummary(session().engine));
}
