import type { Codelet, Kernel, KernelContext } from '../codelet.js';
import type { ErrorCode } from '../errors.js';
import type { Machine } from '../graph/machine.js';
import { Flag } from '../graph/task-table.js';
import { Access } from '../modes.js';
import type { Portable } from '../portable.js';
import type { Report } from '../shared/reports.js';
import { packThrow, summarize } from '../shared/thrown.js';
import { explainUncloneable } from '../shared/uncloneable.js';
import { Tag, ValueReader, writeScalar } from '../shared/values.js';
import { load } from './load.js';
import { Views } from './views.js';

type AnyKernel = Kernel<object[], unknown, unknown>;

function isThenable(value: unknown): value is PromiseLike<unknown> {
  return (
    typeof value === 'object' && value !== null && typeof (value as PromiseLike<unknown>).then === 'function'
  );
}

/** Runs tasks' kernels in main memory, on one worker's thread, and records each outcome in its task. */
export class Executor {
  readonly views: Views;
  private readonly context: KernelContext;
  private readonly values: ValueReader;
  private readonly kernels = new Map<number, AnyKernel>();

  constructor(
    private readonly machine: Machine,
    private readonly worker: number,
    private readonly report: (report: Report) => void,
  ) {
    this.views = new Views(machine.handles, machine.directory);
    this.context = Object.freeze({ worker: machine.workers[worker] });
    this.values = new ValueReader(machine.heap.words, machine.directory);
  }

  /** Returns a promise only if the task is not over yet. What a kernel throws fails its task, and goes no further. */
  run(task: number): Promise<void> | undefined {
    const { tasks } = this.machine;
    const kernel = this.kernels.get(tasks.codelet(task));
    if (kernel === undefined || tasks.has(task, Flag.Contributes | Flag.Merges) || tasks.retries(task) > 0) {
      return this.runInFull(task);
    }
    let result: unknown;
    try {
      result = this.call(kernel, task);
      if (isThenable(result)) {
        return Promise.resolve(result).then(
          (value) => this.succeed(task, value),
          (thrown: unknown) => this.kernelThrew(task, thrown),
        );
      }
    } catch (thrown) {
      this.kernelThrew(task, thrown);
      return undefined;
    }
    if (result !== undefined) this.succeed(task, result);
    return undefined;
  }

  private call(kernel: AnyKernel, task: number): unknown {
    const { tasks } = this.machine;
    const count = tasks.buffers(task);
    const buffers = new Array<object>(count);
    for (let i = 0; i < count; i++) {
      buffers[i] =
        tasks.access(task, i) === Access.Scratch
          ? this.views.scratch(tasks.handle(task, i))
          : this.views.home(this.target(task, i));
    }
    return kernel(buffers, this.values.read(tasks.argumentsAt(task)), this.context);
  }

  /** The handle that an access really uses: for `redux`, this worker's copy. */
  private target(task: number, index: number): number {
    const { tasks, handles } = this.machine;
    const handle = tasks.handle(task, index);
    return tasks.access(task, index) === Access.Redux ? handles.copy(handle, this.worker) : handle;
  }

  /** With everything that only some tasks need: loading the codelet, starting reductions' copies, retries. */
  private async runInFull(task: number): Promise<void> {
    const { tasks, handles } = this.machine;
    const targets = Array.from({ length: tasks.accesses(task) }, (_, index) => this.target(task, index));
    const blanks = new Set(targets.filter((handle) => handles.isBlank(handle)));
    try {
      for (const id of [tasks.codelet(task), ...[...blanks].map((copy) => handles.initCodelet(copy))]) {
        if (!this.kernels.has(id)) await this.loadKernel(id);
      }
    } catch (error) {
      return this.fail(
        task,
        'EINVAL',
        `cannot run: ${(error as Error).message}`,
        (error as Error).cause ?? error,
      );
    }
    try {
      for (const copy of blanks) {
        await this.kernels.get(handles.initCodelet(copy))!([this.views.home(copy)], undefined, this.context);
        handles.setBlank(copy, false);
      }
      this.succeed(task, await this.attempt(task, targets));
    } catch (thrown) {
      this.kernelThrew(task, thrown);
    }
  }

  private async attempt(task: number, targets: readonly number[]): Promise<unknown> {
    const { tasks } = this.machine;
    const kernel = this.kernels.get(tasks.codelet(task))!;
    const retries = tasks.retries(task);
    const isUpdated = (access: Access): boolean =>
      access === Access.Redux || (access & Access.ReadWrite) === Access.ReadWrite;
    const restores = targets
      .filter((_, index) => retries > 0 && isUpdated(tasks.access(task, index)))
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

  private async loadKernel(id: number): Promise<void> {
    const codelet = await load<Codelet<object[], unknown>>(this.machine.directory.get<Portable>(id));
    this.kernels.set(id, codelet.cpu!);
  }

  private succeed(task: number, value: unknown): void {
    const { tasks, heap } = this.machine;
    if (writeScalar(heap.words, tasks.resultAt(task), value) >= 0) return;
    try {
      this.report({ type: 'result', task, value });
      heap.words[tasks.resultAt(task)] = Tag.Posted;
    } catch (error) {
      this.fail(task, 'EINVAL', `failed: ${explainUncloneable('result', value, error)}`, error);
    }
  }

  private kernelThrew(task: number, thrown: unknown): void {
    const { directory, tasks } = this.machine;
    const travelledAsText = directory.get<Portable>(tasks.codelet(task)).module === undefined;
    const advice =
      travelledAsText && thrown instanceof ReferenceError
        ? '; without a module a kernel cannot use outer variables: pass them in args, or export the codelet and set module: import.meta.url'
        : '';
    this.fail(task, 'ETASK', `threw ${summarize(thrown)}${advice}`, thrown);
  }

  private fail(task: number, code: ErrorCode, message: string, cause: unknown): void {
    const failure = this.machine.spoilage.newFailure();
    this.report({ type: 'failure', task, failure, code, message, cause: packThrow(cause) });
    this.machine.tasks.fail(task, failure);
  }
}
