import type { SpeContext } from '../../../lib/core/codelet.js';
import { ARRAY_TYPES, arrayOver } from '../../../lib/core/data/arrays.js';
import { packed, rangeOf } from '../../../lib/core/data/box.js';
import { type AnyShape, buildView, shapeOfCopy } from '../../../lib/core/data/interface.js';
import type { Machine } from '../../../lib/core/graph/machine.js';
import { Flag, Kind } from '../../../lib/core/graph/task-table.js';
import { blockSize } from '../../../lib/core/memory/node-memory.js';
import { Access } from '../../../lib/core/modes.js';
import { ValueReader } from '../../../lib/core/threads/values.js';
import { type Kernels } from '../../../lib/core/worker/kernels.js';
import { HandleCache, type HandleLayout, readLayout } from '../../../lib/core/worker/layouts.js';
import type { Barrier } from '../../../lib/core/worker/membership.js';
import { Views } from '../../cpu/views.js';
import type { PlannedJob } from '../jobs/chain.js';
import { outOfStore } from '../jobs/results.js';
import { type ChainRunner, WORKSPACE } from '../jobs/runner.js';
import type { Spu } from '../simulator/spu.js';
import { arrayAddresses, Call } from './jobs.js';
import { Attempts, type Backup } from '../../../lib/core/worker/attempts.js';
import { guard, inMemory, type Restorable } from '../../../lib/core/worker/snapshot.js';

/** Stands for the local store where arguments name a buffer. */
const LOCAL_STORE = -1;

interface Packed {
  readonly layout: HandleLayout;
  readonly shape: AnyShape;
}

/** Runs tasks' kernels in an SPE's local store, on its thread. */
export class SpeExecutor {
  private readonly context: SpeContext;
  private readonly attempts: Attempts;
  private readonly views: Views;
  private readonly words: Int32Array;
  private readonly values: ValueReader;
  private readonly packed: HandleCache<Packed>;

  constructor(
    private readonly machine: Machine,
    private readonly worker: number,
    private readonly kernels: Kernels,
    private readonly spu: Spu,
    private readonly runner: ChainRunner,
    backup: Backup,
    barrier: Barrier,
  ) {
    const { directory, handles } = machine;
    this.attempts = new Attempts(machine, kernels, backup, barrier);
    this.context = this.attempts.context(worker, { spu, workspace: WORKSPACE });
    this.views = new Views(handles, directory);
    this.words = new Int32Array(spu.ls.buffer);
    this.values = new ValueReader(this.words, {
      get: <T>(id: number): T => (id === LOCAL_STORE ? (spu.ls.buffer as T) : directory.get<T>(id)),
    });
    this.packed = new HandleCache(handles, (handle) => this.pack(handle));
  }

  /** Imports are async and a walk is not, so the kernels of a chain are loaded before it. */
  async loadKernels(jobs: readonly PlannedJob[]): Promise<void> {
    const { tasks, handles, activity } = this.machine;
    for (const { call } of jobs) {
      const task = call[Call.Task];
      if (!this.isToRun(task)) continue;
      const inits = this.blanksOf(call).map((index) => handles.initCodelet(this.target(task, index)));
      const codelets = [tasks.codelet(task), ...inits];
      if (codelets.every((id) => this.kernels.get(id))) continue;
      activity.begin(this.worker, task);
      await this.kernels.load(task, codelets);
      activity.begin(this.worker, 0);
    }
  }

  /** What a kernel throws fails its task, and goes no further. */
  run({ call }: PlannedJob): void {
    const { worker, kernels } = this;
    const { tasks, handles, activity, dispatcher } = this.machine;
    const task = call[Call.Task];
    if (tasks.kind(task) !== Kind.Kernel) return;
    // It was withdrawn, killed the last thread or could not be loaded, but the policy still counts it.
    if (tasks.failure(task) !== 0) return this.finished(task);
    activity.begin(worker, task);
    try {
      if (!this.attempts.isResumed(task)) {
        dispatcher.started(task, worker);
        for (const index of this.blanksOf(call))
          this.call(handles.initCodelet(this.target(task, index)), [this.view(call, index)], undefined);
      }
      this.attempt(call);
    } catch (thrown) {
      kernels.threw(task, thrown);
    }
    this.finished(task);
    activity.end(worker);
  }

  /** The program hears of a member's end only with that of its chain, which may wait for the other members. */
  private finished(task: number): void {
    const { tasks, controls, teams, sleep, dispatcher } = this.machine;
    dispatcher.finished(task, this.worker);
    const team = controls.team(tasks.control(task));
    if (team === 0) return;
    teams.break(team);
    sleep.wake(this.worker);
  }

  private attempt(call: readonly number[]): void {
    const { attempts } = this;
    const { tasks, blueprint } = this.machine;
    const task = call[Call.Task];
    const guards = blueprint.checkAccess
      ? this.blocksOf(call, Access.Read).map((block) => block && guard([block]))
      : [];
    for (
      let more = attempts.first(task, () =>
        this.blocksOf(call, Access.ReadWrite).filter((block) => block !== undefined),
      );
      more;
    ) {
      try {
        const buffers: object[] = [];
        for (let i = 0; i < tasks.buffers(task); i++) buffers.push(this.view(call, i));
        const result = this.call(tasks.codelet(task), buffers, this.readArguments(call));
        more = attempts.returned(task, outOfStore(result, this.spu.ls.buffer));
      } catch (thrown) {
        more = attempts.threw(task, thrown);
      }
    }
    // All of them, as each puts its replica right for the next reader.
    const written = guards.map((wasWritten) => wasWritten?.()).indexOf(true);
    if (written >= 0) this.kernels.wroteReadOnly(task, written);
  }

  private call(codelet: number, buffers: object[], args: unknown): unknown {
    return this.runner.call(() => this.kernels.get(codelet)!(buffers, args, this.context));
  }

  /** For each access, its block of the local store if the task uses it in this way. */
  private blocksOf(call: readonly number[], use: Access): (Restorable | undefined)[] {
    const { tasks, coherence } = this.machine;
    const task = call[Call.Task];
    return Array.from({ length: tasks.accesses(task) }, (_, index) => {
      const handle = this.target(task, index);
      if (coherence.use(task, index, handle) !== use) return undefined;
      const box = rangeOf(blockSize(this.packed.get(handle).layout));
      return inMemory(this.spu.ls.subarray(call[Call.FirstBlock + index]), box);
    });
  }

  private readArguments(call: readonly number[]): unknown {
    if (call[Call.Arguments] < 0) return undefined;
    const at = call[Call.Arguments] >> 2;
    if (call[Call.Aside] >= 0) this.words.set([LOCAL_STORE, call[Call.Aside]], at + 2);
    return this.values.read(at);
  }

  private view(call: readonly number[], index: number): object {
    const task = call[Call.Task];
    const handle = this.target(task, index);
    // Not cached, as a view of main memory keeps its buffer alive.
    if (this.machine.tasks.access(task, index) === Access.Lent)
      return this.views.of(readLayout(this.machine.handles, this.machine.directory, handle));
    // A handle that is only scratch so far may yet be given memory, and with it another alignment.
    const isScratch = this.machine.tasks.access(task, index) === Access.Scratch;
    const { layout, shape } = isScratch ? this.pack(handle) : this.packed.get(handle);
    const arrays = arrayAddresses(layout, call[Call.FirstBlock + index]).map((address, i) => {
      const { type, box } = layout.arrays[i];
      return arrayOver(ARRAY_TYPES[type], this.spu.ls.buffer, address, box.count);
    });
    return buildView(layout.outline, arrays, shape);
  }

  private pack(handle: number): Packed {
    const layout = readLayout(this.machine.handles, this.machine.directory, handle);
    return {
      layout,
      shape: shapeOfCopy(
        layout.outline,
        layout.shape,
        layout.arrays.map(({ box }) => packed(box)),
      ),
    };
  }

  private blanksOf(call: readonly number[]): readonly number[] {
    const { tasks } = this.machine;
    const task = call[Call.Task];
    return tasks.has(task, Flag.Contributes | Flag.Merges)
      ? call.slice(Call.FirstBlock + tasks.accesses(task))
      : [];
  }

  /** Not a mere fetch, and not a task that has failed already. */
  private isToRun(task: number): boolean {
    return this.machine.tasks.kind(task) === Kind.Kernel && this.machine.tasks.failure(task) === 0;
  }

  private target(task: number, index: number): number {
    return this.machine.coherence.target(task, index, this.worker);
  }
}
