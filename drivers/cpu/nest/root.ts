import type { Codelet, CpuContext, KernelContext } from '../../../lib/core/codelet.js';
import { invalid } from '../../../lib/core/errors.js';
import { Access, ACCESS_OF_MODE } from '../../../lib/core/modes.js';
import { isThenable } from '../../../lib/core/worker/kernels.js';
import { readLayout } from '../../../lib/core/worker/layouts.js';
import { isCancellation } from './failures.js';
import { partition } from './family.js';
import { Frame } from './frame.js';
import { Grant } from './grant.js';
import { Nest, type Surroundings } from './nest.js';

const NO_BUFFERS: readonly object[] = [];

class Root extends Frame {
  constructor(readonly grants: () => Grant[]) {
    super(undefined);
  }
}

/** Lets the kernel of a task of the graph be the root of a tree. Until it spawns, that costs it a few stores. */
export class Roots {
  readonly nest: Nest;
  /** Replaced after each tree, so that code which its kernel has left behind cannot spawn into the next task. */
  context: CpuContext;
  private readonly members: PropertyDescriptorMap;
  private task = 0;
  private buffers: readonly object[] = NO_BUFFERS;
  private root: Root | undefined;
  private readonly standIns = new Map<number, Codelet>();

  constructor(
    private readonly surroundings: Surroundings,
    base: KernelContext,
    /** The codelet with this id, or something that `spawn` takes for it. */
    private readonly codeletOf: (id: number) => Codelet,
  ) {
    this.nest = new Nest(surroundings, base);
    this.members = {
      ...Object.getOwnPropertyDescriptors(base),
      codelet: { get: () => this.own(), enumerable: true },
    };
    this.context = this.newContext();
  }

  /** Calls the kernel. The result is a promise if the kernel is async or has children, and then covers them all. */
  call(
    task: number,
    kernel: (buffers: object[], args: unknown, context: CpuContext) => unknown,
    buffers: object[],
    args: unknown,
  ): unknown {
    this.task = task;
    this.buffers = buffers;
    let result: unknown;
    try {
      result = kernel(buffers, args, this.context);
    } catch (thrown) {
      return this.close(true, thrown);
    }
    return isThenable(result) ? this.closeAfter(result) : this.close(false, result);
  }

  private newContext(): CpuContext {
    const open = (): Root => {
      if (context !== this.context) throw invalid('this kernel cannot spawn: its task has ended');
      return this.open();
    };
    const more = {
      spawn: (codelet: Codelet, buffers: unknown, args: unknown, options: never) =>
        this.nest.spawn(open(), codelet, buffers, args, options),
      partition: (buffer: unknown, how: never) => partition(open(), buffer, how),
    };
    const context = Object.freeze(Object.defineProperties(more, this.members)) as unknown as CpuContext;
    return context;
  }

  private closeAfter(result: PromiseLike<unknown>): Promise<unknown> {
    return Promise.resolve(result).then(
      (value) => this.close(false, value),
      (thrown: unknown) => this.close(true, thrown),
    );
  }

  private close(hasFailed: boolean, value: unknown): unknown {
    if (this.root !== undefined) return this.closeTree(this.root, hasFailed, value);
    this.task = 0;
    this.buffers = NO_BUFFERS;
    if (hasFailed) throw value;
    return value;
  }

  private async closeTree(root: Root, hasFailed: boolean, value: unknown): Promise<unknown> {
    await this.nest.close(hasFailed, value);
    this.root = undefined;
    this.context = this.newContext();
    this.task = 0;
    this.buffers = NO_BUFFERS;
    if (!root.hasFailed) return root.value;
    // Children that gave way to the task's signal cancel the task.
    if (isCancellation(root.value)) this.context.signal.throwIfAborted();
    throw root.value;
  }

  private open(): Root {
    if (this.root !== undefined) return this.root;
    const [task, buffers] = [this.running(), this.buffers];
    this.nest.open(
      (this.root = new Root(() => buffers.map((view, index) => this.grantOf(task, view, index)))),
      task,
    );
    return this.root;
  }

  private grantOf(task: number, view: object, index: number): Grant {
    const { machine, views, worker } = this.surroundings;
    const { tasks, handles, directory, coherence } = machine;
    const handle = coherence.target(task, index, worker);
    const { modes, rest } = this.own();
    const access = ACCESS_OF_MODE.get(modes[index] ?? rest!)!;
    const place =
      tasks.access(task, index) === Access.Scratch
        ? views.scratchPlace(handle)
        : readLayout(handles, directory, handle);
    // Scratch memory and the copies of `checkAccess` are the thread's own.
    const isShared = Reflect.get(view, place.outline.arrays[0].name).buffer instanceof SharedArrayBuffer;
    return new Grant(view, place, access !== Access.Read, isShared);
  }

  private own(): Codelet {
    const id = this.surroundings.machine.tasks.codelet(this.running());
    if (!this.standIns.has(id)) this.standIns.set(id, this.codeletOf(id));
    return this.standIns.get(id)!;
  }

  private running(): number {
    if (this.task !== 0) return this.task;
    throw invalid("this kernel cannot spawn: its task has ended, or it only starts a reduction's copy");
  }
}
