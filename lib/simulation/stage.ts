import { WORKSPACE } from '../../drivers/cell/jobs/runner.js';
import { createChip } from '../../drivers/cell/simulator/chip.js';
import { Spu } from '../../drivers/cell/simulator/spu.js';
import { Executor } from '../../drivers/cpu/executor.js';
import { Views } from '../../drivers/cpu/views.js';
import type { Machine } from '../core/graph/machine.js';
import { Flag, Kind } from '../core/graph/task-table.js';
import type { Engine } from '../core/host/engine.js';
import type { Report } from '../core/threads/reports.js';
import { type AnyKernel, Kernels } from '../core/worker/kernels.js';
import { WORKER_TYPES } from '../core/workers.js';
import type { Timeline } from './timeline.js';
import { Backup } from '../core/worker/attempts.js';
import { Breeds } from '../../drivers/cpu/nest/breeds.js';
import type { Codelet } from '../core/codelet.js';

/**
 * Runs kernels for all simulated workers. Whatever the worker, a kernel runs on this thread and in main
 * memory, at the moment that it starts: dependencies alone make that right, so simulated copies move no bytes.
 */
export class Stage {
  readonly machine: Machine;
  private readonly executors: Executor[] | undefined;
  /** By team: how to start each of the members that wait for the others. */
  private readonly gathering = new Map<number, (() => Promise<unknown> | void)[]>();

  constructor(
    engine: Engine,
    readonly timeline: Timeline,
  ) {
    const machine = (this.machine = engine.machine);
    if (engine.skipsKernels) return;
    const find = async (id: number): Promise<AnyKernel> => {
      const { cpu, spe } = engine.codelets.byId(id).definition;
      return (cpu ?? spe) as unknown as AnyKernel;
    };
    const report = (message: Report): void =>
      engine.receive(message.type === 'result' ? structuredClone(message) : message);
    const kernels = new Kernels(machine, find, report);
    const views = new Views(machine.handles, machine.directory);
    const breeds = new Breeds(async (_, known) => known!);
    const codeletOf = (id: number): Codelet => engine.codelets.byId(id).definition;
    this.executors = machine.workers.map(({ id, type }) => {
      const more = type === 'spe' ? { spu: new Spu(createChip(1), 0), workspace: WORKSPACE } : {};
      return new Executor(
        { machine, worker: id, views, breeds },
        kernels,
        codeletOf,
        new Backup(() => {}),
        more,
      );
    });
  }

  /** Runs the task now, and calls `done` when its time is up. `blanks` are its accesses that a device has found blank. */
  run(
    task: number,
    worker: number,
    done: () => Promise<unknown> | void,
    blanks: readonly number[] = [],
  ): Promise<unknown> | void {
    const { tasks, controls, teams } = this.machine;
    const { timeline, gathering } = this;
    if (tasks.kind(task) !== Kind.Kernel) return void timeline.at(timeline.now, done);
    const team = controls.team(tasks.control(task));
    if (team === 0) return this.start(task, worker, done, blanks, true);
    // Kernels cannot wait for each other here. All members take the time, and rank 0 runs as a team of one.
    const isFirst = controls.rank(tasks.control(task)) === 0;
    const starts = gathering.get(team) ?? [];
    gathering.set(team, starts);
    if (starts.push(() => this.start(task, worker, done, blanks, isFirst)) < teams.members(team)) return;
    gathering.delete(team);
    for (const start of starts) timeline.at(timeline.now, start);
  }

  private start(
    task: number,
    worker: number,
    done: () => Promise<unknown> | void,
    blanks: readonly number[],
    runsKernel: boolean,
  ): Promise<unknown> | void {
    const { tasks, handles, coherence, estimates, dispatcher, activity, workers } = this.machine;
    const { timeline } = this;
    if (tasks.failure(task) !== 0) {
      dispatcher.finished(task, worker);
      return void timeline.at(timeline.now, done);
    }
    activity.begin(worker, task);
    dispatcher.started(task, worker);
    const duration =
      estimates.duration(tasks.estimate(task), WORKER_TYPES.indexOf(workers[worker].type)) || 0;
    timeline.at(timeline.now + duration, () => {
      dispatcher.finished(task, worker);
      activity.end(worker);
      return done();
    });
    if (this.executors && runsKernel) {
      for (const index of blanks) handles.setBlank(coherence.target(task, index, worker), true);
      return this.executors[worker].run(task);
    }
    if (!tasks.has(task, Flag.Contributes | Flag.Merges)) return;
    for (let i = 0; i < tasks.accesses(task); i++) handles.setBlank(coherence.target(task, i, worker), false);
  }
}
