/** The tables that `STARPU_WORKER_STATS` and `STARPU_BUS_STATS` print. */
import { show } from '../core/check.js';
import type { Engine } from '../core/host/engine.js';

const ms = (microseconds: number): string => `${(microseconds / 1e3).toFixed(2)} ms`;
const share = (part: number, whole: number): string =>
  `${(whole > 0 ? (100 * part) / whole : 0).toFixed(1)}%`;
const clockOf = (engine: Engine): string => (engine.isVirtual ? 'virtual time' : 'real time');

/** With a profile, what it holds. Without one, the counts since `init`. */
export function workerSummary(engine: Engine): string {
  const { workers, activity } = engine.machine;
  engine.ledger.collect();
  const profile = engine.profiler.profile();
  if (!profile) {
    const rows = workers.map(({ id, name }) => [name, `${activity.stats(id).tasks}`]);
    return `Workers:\n${table([['worker', 'tasks'], ...rows])}`;
  }
  const { duration } = profile;
  const joules = profile.workers.reduce((sum, worker) => sum + worker.joules, 0);
  const idleJoules = (engine.machine.blueprint.weights.idlePower * duration) / 1e6;
  const workerRows = profile.workers.map(({ id, tasks, executing, idle }) => [
    workers[id].name,
    `${tasks}`,
    ms(executing),
    share(executing, duration),
    ms(idle),
    share(idle, duration),
  ]);
  const codeletRows = profile.codelets.map(({ name, tasks, executing }) => [
    show(name),
    `${tasks}`,
    ms(executing),
    `${(executing / tasks).toFixed(1)} µs`,
  ]);
  return [
    `Workers, over ${ms(duration)} of ${clockOf(engine)}:\n`,
    table([['worker', 'tasks', 'executing', '', 'idle', ''], ...workerRows]),
    'Codelets:\n',
    table([['codelet', 'tasks', 'executing', 'mean'], ...codeletRows]),
    joules + idleJoules > 0
      ? `Energy: ${(joules + idleJoules).toPrecision(4)} J, of which the tasks used ${joules.toPrecision(4)} J\n`
      : '',
  ].join('');
}

export function busSummary(engine: Engine): string {
  const { machine, memoryNodes } = engine;
  const { buses, duration } = engine.profiler.profile() ?? {
    buses: machine.coherence.buses(),
    duration: machine.now(),
  };
  if (buses.length === 0) return 'Buses: none, as all workers use main memory\n';
  const rows = buses.map(({ from, to, bytes, transfers }) => [
    `${memoryNodes[from].name} -> ${memoryNodes[to].name}`,
    `${transfers}`,
    `${bytes}`,
    (duration > 0 ? bytes / duration : 0).toFixed(2),
  ]);
  return `Buses, over ${ms(duration)} of ${clockOf(engine)}:\n${table([['bus', 'transfers', 'bytes', 'MB/s'], ...rows])}`;
}

/** The first column is text, the others numbers. */
function table(rows: readonly string[][]): string {
  const widths = rows[0].map((_, column) =>
    rows.reduce((most, row) => Math.max(most, row[column].length), 0),
  );
  const pad = (cell: string, column: number): string =>
    column === 0 ? cell.padEnd(widths[0]) : cell.padStart(widths[column]);
  return rows.map((row) => `  ${row.map(pad).join('  ').trimEnd()}\n`).join('');
}
