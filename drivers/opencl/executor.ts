import type { OpenCLContext } from '../../lib/core/codelet.js';
import { ARRAY_TYPES } from '../../lib/core/data/arrays.js';
import { packed } from '../../lib/core/data/box.js';
import { buildView, shapeOfCopy } from '../../lib/core/data/interface.js';
import type { Machine } from '../../lib/core/graph/machine.js';
import { Kind } from '../../lib/core/graph/task-table.js';
import { Access } from '../../lib/core/modes.js';
import type { DeviceArray } from '../../lib/core/opencl.js';
import { ValueReader } from '../../lib/core/threads/values.js';
import { Attempts, type Backup } from '../../lib/core/worker/attempts.js';
import type { Kernels } from '../../lib/core/worker/kernels.js';
import { bytesOf, HandleCache, type HandleLayout, readLayout } from '../../lib/core/worker/layouts.js';
import { guard, type Restorable } from '../../lib/core/worker/snapshot.js';
import type { HostDevice } from './device.js';
import type { Job } from './tray.js';

/** Runs tasks' host functions for one device, and waits for what they queue. */
export class DeviceExecutor {
  private readonly attempts: Attempts;
  private readonly context: OpenCLContext;
  private readonly values: ValueReader;
  private readonly layouts: HandleCache<HandleLayout>;

  constructor(
    private readonly machine: Machine,
    private readonly worker: number,
    private readonly kernels: Kernels,
    private readonly device: HostDevice,
    backup: Backup,
  ) {
    const { handles, directory, heap } = machine;
    this.attempts = new Attempts(machine, kernels, backup);
    this.context = this.attempts.context(worker, { device });
    this.values = new ValueReader(heap.words, directory);
    this.layouts = new HandleCache(handles, (handle) => readLayout(handles, directory, handle));
  }

  /** What a kernel throws fails its task, and goes no further. */
  async run(job: Job): Promise<void> {
    const { worker, kernels } = this;
    const { tasks, handles, coherence, activity, dispatcher } = this.machine;
    const { task, blanks } = job;
    if (tasks.kind(task) !== Kind.Kernel) return;
    // It was withdrawn or killed the last thread, but the policy still counts it.
    if (tasks.failure(task) !== 0) return dispatcher.finished(task, worker);
    const isResumed = this.attempts.isResumed(task);
    const inits = blanks.map((index) => handles.initCodelet(coherence.target(task, index, worker)));
    this.device.arrays = job.mems.flat();
    activity.begin(worker, task);
    const isLoaded = await kernels.load(task, [tasks.codelet(task), ...inits]);
    if (!isResumed) dispatcher.started(task, worker);
    try {
      if (isLoaded && !isResumed)
        for (const [i, index] of blanks.entries())
          await this.call(inits[i], [this.view(job, index)], undefined);
      if (isLoaded) await this.attempt(job);
    } catch (thrown) {
      kernels.threw(task, thrown);
    }
    this.device.arrays = [];
    dispatcher.finished(task, worker);
    activity.end(worker);
  }

  private async attempt(job: Job): Promise<void> {
    const { attempts } = this;
    const { tasks, blueprint } = this.machine;
    const { task } = job;
    const guards = blueprint.checkAccess ? this.dataOf(job, Access.Read).map(guard) : [];
    for (let more = attempts.first(task, () => this.dataOf(job, Access.ReadWrite).flat()); more;) {
      try {
        const buffers = Array.from({ length: tasks.buffers(task) }, (_, index) => this.view(job, index));
        more = attempts.returned(
          task,
          await this.call(tasks.codelet(task), buffers, this.values.read(tasks.argumentsAt(task))),
        );
      } catch (thrown) {
        more = attempts.threw(task, thrown);
      }
    }
    const written = guards.map((wasWritten) => wasWritten()).indexOf(true);
    if (written >= 0) this.kernels.wroteReadOnly(task, written);
  }

  /** Nothing that it has queued outlives it, however it ends. */
  private async call(codelet: number, buffers: object[], args: unknown): Promise<unknown> {
    try {
      return await this.kernels.get(codelet)!(buffers, args, this.context);
    } finally {
      this.device.finish();
    }
  }

  private view({ task, mems }: Job, index: number): object {
    const { outline, arrays, shape } = this.layoutOf(task, index);
    const onDevice = arrays.map(({ type, box }, i): DeviceArray =>
      Object.freeze({ mem: mems[index][i], type: ARRAY_TYPES[type], length: box.count }),
    );
    return buildView(
      outline,
      onDevice,
      shapeOfCopy(
        outline,
        shape,
        arrays.map(({ box }) => packed(box)),
      ),
    );
  }

  /** For each access, its arrays if the task uses it in this way. */
  private dataOf({ task, mems }: Job, use: Access): Restorable[][] {
    const { device, worker } = this;
    const { coherence } = this.machine;
    return mems.map((own, index) =>
      coherence.use(task, index, coherence.target(task, index, worker)) !== use
        ? []
        : this.layoutOf(task, index).arrays.map((array, i) => ({
            size: bytesOf(array),
            save: (into) => device.copy('clEnqueueReadBuffer', own[i], into),
            restore: (from) => device.copy('clEnqueueWriteBuffer', own[i], from),
          })),
    );
  }

  /** Only sizes are taken from it, which do not change when a handle is given memory. */
  private layoutOf(task: number, index: number): HandleLayout {
    return this.layouts.get(this.machine.coherence.target(task, index, this.worker));
  }
}
