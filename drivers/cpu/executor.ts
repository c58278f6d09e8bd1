import type { Codelet } from '../../lib/core/codelet.js';
import type { Machine } from '../../lib/core/graph/machine.js';
import { Flag } from '../../lib/core/graph/task-table.js';
import { Access } from '../../lib/core/modes.js';
import { ValueReader } from '../../lib/core/threads/values.js';
import { isThenable, type Kernels } from '../../lib/core/worker/kernels.js';
import type { Views } from './views.js';
import { Attempts, type Backup } from '../../lib/core/worker/attempts.js';
import type { Surroundings } from './nest/nest.js';
import { Roots } from './nest/root.js';

/** Runs tasks' kernels in main memory, on one worker's thread. */
export class Executor {
  /** Called before a task that is likely to be async. */
  mayAwait: () => void = () => {};
  private hasAsyncKernels = false;
  readonly roots: Roots;
  private readonly machine: Machine;
  private readonly worker: number;
  private readonly views: Views;
  private readonly values: ValueReader;
  private readonly attempts: Attempts;
  private readonly checksAccess: boolean;

  constructor(
    surroundings: Surroundings,
    private readonly kernels: Kernels,
    codeletOf: (id: number) => Codelet,
    backup: Backup,
    /** Added to the kernels' context. */
    more: object = {},
  ) {
    const { machine, worker, views } = surroundings;
    this.machine = machine;
    this.worker = worker;
    this.views = views;
    this.attempts = new Attempts(machine, kernels, backup);
    this.roots = new Roots(surroundings, this.attempts.context(worker, more), codeletOf);
    this.checksAccess = machine.blueprint.checkAccess;
    this.values = new ValueReader(machine.heap.words, machine.directory);
  }

  /** Returns a promise only if the task is not over yet. What a kernel throws fails its task, and goes no further. */
  run(task: number): Promise<void> | undefined {
    const { kernels } = this;
    const { tasks } = this.machine;
    const kernel = kernels.get(tasks.codelet(task));
    if (
      kernel === undefined ||
      tasks.has(task, Flag.Contributes | Flag.Merges) ||
      tasks.control(task) !== 0 ||
      this.checksAccess
    ) {
      this.mayAwait();
      return this.runInFull(task);
    }
    if (this.hasAsyncKernels) this.mayAwait();
    let result: unknown;
    try {
      result = this.roots.call(task, kernel, this.buffersOf(task), this.values.read(tasks.argumentsAt(task)));
      if (isThenable(result)) {
        this.hasAsyncKernels = true;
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

  private buffersOf(task: number): object[] {
    const { tasks, coherence } = this.machine;
    const count = tasks.buffers(task);
    const buffers = new Array<object>(count);
    for (let i = 0; i < count; i++) {
      const handle = coherence.target(task, i, this.worker);
      buffers[i] =
        tasks.access(task, i) === Access.Scratch ? this.views.scratch(handle) : this.views.home.get(handle);
    }
    return buffers;
  }

  /** With everything that only some tasks need: loading the codelet, starting reductions' copies, controls, checks. */
  private async runInFull(task: number): Promise<void> {
    const { kernels } = this;
    const { tasks, handles, coherence } = this.machine;
    const targets = Array.from({ length: tasks.accesses(task) }, (_, index) =>
      coherence.target(task, index, this.worker),
    );
    const isLoaded = kernels.get(tasks.codelet(task)) !== undefined;
    const blanks = [...new Set(targets)].filter((handle) => handles.isBlank(handle));
    if (
      !(await kernels.load(task, [tasks.codelet(task), ...blanks.map((copy) => handles.initCodelet(copy))]))
    )
      return;
    if (!isLoaded && tasks.has(task, Flag.Timed)) this.machine.stamps.restarted(task);
    try {
      for (const copy of blanks) {
        await kernels.get(handles.initCodelet(copy))!(
          [this.views.home.get(copy)],
          undefined,
          this.roots.context,
        );
        handles.setBlank(copy, false);
      }
      await this.attempt(task, targets);
    } catch (thrown) {
      kernels.threw(task, thrown);
    }
  }

  private async attempt(task: number, targets: readonly number[]): Promise<void> {
    const { attempts, views, kernels } = this;
    const { tasks, coherence } = this.machine;
    const kernel = kernels.get(tasks.codelet(task))!;
    const updated = targets.filter(
      (handle, index) => coherence.use(task, index, handle) === Access.ReadWrite,
    );
    const guards = targets.map((handle, index) =>
      this.checksAccess && tasks.access(task, index) === Access.Read ? views.guarded(handle) : undefined,
    );
    for (let more = attempts.first(task, () => updated.flatMap((handle) => views.bytesOf(handle))); more;) {
      try {
        const buffers = this.buffersOf(task).map((view, index) => guards[index]?.view ?? view);
        const result = this.roots.call(task, kernel, buffers, this.values.read(tasks.argumentsAt(task)));
        this.hasAsyncKernels ||= isThenable(result);
        more = attempts.returned(task, await result);
      } catch (thrown) {
        more = attempts.threw(task, thrown);
      }
    }
    const written = guards.findIndex((guard) => guard?.wasWritten());
    if (written >= 0) kernels.wroteReadOnly(task, written);
  }
}
