import type { KernelContext } from '../../lib/core/codelet.js';
import type { Machine } from '../../lib/core/graph/machine.js';
import { Flag } from '../../lib/core/graph/task-table.js';
import { Access } from '../../lib/core/modes.js';
import { ValueReader } from '../../lib/core/threads/values.js';
import { type AnyKernel, isThenable, type Kernels } from '../../lib/core/worker/kernels.js';
import type { Views } from './views.js';

/** Runs tasks' kernels in main memory, on one worker's thread. */
export class Executor {
  private readonly context: KernelContext;
  private readonly values: ValueReader;

  constructor(
    private readonly machine: Machine,
    private readonly worker: number,
    private readonly kernels: Kernels,
    private readonly views: Views,
    /** Added to the kernels' context. */
    more: object = {},
  ) {
    this.context = Object.freeze({
      worker: machine.workers[worker],
      reportEnergy: machine.dispatcher.reportEnergy,
      ...more,
    });
    this.values = new ValueReader(machine.heap.words, machine.directory);
  }

  /** Returns a promise only if the task is not over yet. What a kernel throws fails its task, and goes no further. */
  run(task: number): Promise<void> | undefined {
    const { kernels } = this;
    const { tasks } = this.machine;
    const kernel = kernels.get(tasks.codelet(task));
    if (kernel === undefined || tasks.has(task, Flag.Contributes | Flag.Merges) || tasks.retries(task) > 0) {
      return this.runInFull(task);
    }
    let result: unknown;
    try {
      result = this.call(kernel, task);
      if (isThenable(result)) {
        return Promise.resolve(result).then(
          (value) => kernels.returned(task, value),
          (thrown: unknown) => kernels.threw(task, thrown),
        );
      }
    } catch (thrown) {
      kernels.threw(task, thrown);
      return undefined;
    }
    if (result !== undefined) kernels.returned(task, result);
    return undefined;
  }

  private call(kernel: AnyKernel, task: number): unknown {
    const { tasks, coherence } = this.machine;
    const count = tasks.buffers(task);
    const buffers = new Array<object>(count);
    for (let i = 0; i < count; i++) {
      const handle = coherence.target(task, i, this.worker);
      buffers[i] =
        tasks.access(task, i) === Access.Scratch ? this.views.scratch(handle) : this.views.home.get(handle);
    }
    return kernel(buffers, this.values.read(tasks.argumentsAt(task)), this.context);
  }

  /** With everything that only some tasks need: loading the codelet, starting reductions' copies, retries. */
  private async runInFull(task: number): Promise<void> {
    const { kernels } = this;
    const { tasks, handles, coherence } = this.machine;
    const targets = Array.from({ length: tasks.accesses(task) }, (_, index) =>
      coherence.target(task, index, this.worker),
    );
    const blanks = [...new Set(targets)].filter((handle) => handles.isBlank(handle));
    if (
      !(await kernels.load(task, [tasks.codelet(task), ...blanks.map((copy) => handles.initCodelet(copy))]))
    )
      return;
    try {
      for (const copy of blanks) {
        await kernels.get(handles.initCodelet(copy))!([this.views.home.get(copy)], undefined, this.context);
        handles.setBlank(copy, false);
      }
      kernels.returned(task, await this.attempt(task, targets));
    } catch (thrown) {
      kernels.threw(task, thrown);
    }
  }

  private async attempt(task: number, targets: readonly number[]): Promise<unknown> {
    const { tasks, coherence } = this.machine;
    const kernel = this.kernels.get(tasks.codelet(task))!;
    const retries = tasks.retries(task);
    const restores = targets
      .filter((handle, index) => retries > 0 && coherence.use(task, index, handle) === Access.ReadWrite)
      .map((handle) => this.views.save(handle));
    for (let left = retries; ; left--) {
      try {
        return await this.call(kernel, task);
      } catch (thrown) {
        if (left === 0) throw thrown;
        for (const restore of restores) restore();
      }
    }
  }
}
