import type { Codelet } from './core/codelet.js';
import type { TypedArray } from './core/data/arrays.js';
import * as describe from './core/data/describe.js';
import type { BcsrSize, BlockSize, CsrSize, MatrixSize, Source, SparseArrays } from './core/data/describe.js';
import type { DataInterface, Fields } from './core/data/interface.js';
import * as views from './core/data/views.js';
import type { Bcsr, Block, Csr, Matrix, Variable, Vector } from './core/data/views.js';
import type { MemoryNode } from './core/driver.js';
import type { BusStats } from './core/graph/coherence.js';
import type { WorkerStats } from './core/graph/worker-table.js';
import type { Engine } from './core/host/engine.js';
import type { Handle } from './core/host/handle.js';
import type { Tag, Task, TaskOptions } from './core/host/task.js';
import type { WorkerInfo } from './core/workers.js';
import type { CodeletStats, Profile } from './core/host/profile.js';
import { invalid } from './core/errors.js';
import { checkInteger, show } from './core/check.js';

/** A handle for each of a kernel's buffers. */
export type HandlesFor<Buffers extends readonly unknown[]> = {
  readonly [K in keyof Buffers]: Handle<Buffers[K]>;
};

/** A task stands for its result, as `args` or as a direct member of it. */
export type ArgsOrTasks<Args> =
  Args | Task<Args> | (Args extends object ? { [K in keyof Args]: Args[K] | Task<Args[K]> } : never);

/** `args` may be left out only if the kernel can do without. */
export type ArgsAndOptions<Args, Result> = undefined extends Args
  ? [args?: ArgsOrTasks<Args>, options?: TaskOptions<Result>]
  : [args: ArgsOrTasks<Args>, options?: TaskOptions<Result>];

export interface Stats {
  readonly workers: readonly WorkerStats[];
  /** Those that have run. */
  readonly codelets: readonly CodeletStats[];
  /** Two for each device: from main memory, and back. */
  readonly buses: readonly BusStats[];
}

/** Workers, data and the tasks between them. `init` makes one. */
export class Runtime {
  readonly #engine: Engine;

  /** @internal */
  constructor(engine: Engine) {
    this.#engine = engine;
  }

  /** @internal */
  static engineOf(runtime: unknown): Engine | undefined {
    return typeof runtime === 'object' && runtime !== null && #engine in runtime
      ? runtime.#engine
      : undefined;
  }

  /** Which time `now` tells. */
  get clock(): 'real' | 'virtual' {
    return this.#engine.isVirtual ? 'virtual' : 'real';
  }

  /** Microseconds since `init`. */
  now(): number {
    return this.#engine.machine.now();
  }

  get workers(): readonly WorkerInfo[] {
    return this.#engine.machine.workers;
  }

  get memoryNodes(): readonly MemoryNode[] {
    return this.#engine.memoryNodes;
  }

  /** The name of the scheduling policy. */
  get policy(): string {
    return this.#engine.machine.policy.name;
  }

  /** `nx` defaults to the array's length, or to 1 without an array. */
  variable<T extends TypedArray>(data: Source<T>, nx?: number): Handle<Variable<T>> {
    return this.#register(
      views.variable,
      describe.vectorFields(data, nx ?? (typeof data === 'function' ? 1 : undefined)),
    );
  }

  /** `nx` defaults to the array's length. */
  vector<T extends TypedArray>(data: Source<T>, nx?: number): Handle<Vector<T>> {
    return this.#register(views.vector, describe.vectorFields(data, nx));
  }

  matrix<T extends TypedArray>(data: Source<T>, size: MatrixSize): Handle<Matrix<T>> {
    return this.#register(views.matrix, describe.matrixFields(data, size));
  }

  block<T extends TypedArray>(data: Source<T>, size: BlockSize): Handle<Block<T>> {
    return this.#register(views.block, describe.blockFields(data, size));
  }

  csr<T extends TypedArray>(arrays: SparseArrays<T>, size: CsrSize = {}): Handle<Csr<T>> {
    return this.#register(views.csr, describe.csrFields(arrays, size));
  }

  bcsr<T extends TypedArray>(arrays: SparseArrays<T>, size: BcsrSize): Handle<Bcsr<T>> {
    return this.#register(views.bcsr, describe.bcsrFields(arrays, size));
  }

  /** Registers data of an interface of your own. */
  register<View>(kind: DataInterface<View>, fields: NoInfer<Fields<View>>): Handle<View> {
    return this.#register(kind, fields);
  }

  /** `args` is captured now, as by a structured clone. A task in it is waited for, and replaced by its result. */
  submit<Buffers extends readonly unknown[], Args, Result>(
    codelet: Codelet<Buffers, Args, Result>,
    handles: NoInfer<HandlesFor<Buffers>>,
    ...rest: NoInfer<ArgsAndOptions<Args, Result>>
  ): Task<Result>;
  /** A task without a codelet only orders others, through `after` and `tag`. */
  submit(
    codelet: null,
    handles: readonly [],
    args?: undefined,
    options?: TaskOptions<undefined>,
  ): Task<undefined>;
  submit(codelet: Codelet | null, handles: readonly unknown[], args?: unknown, options?: unknown): Task {
    const engine = this.#engine;
    engine.checkOpen();
    return engine.submitter.submit(codelet, handles, args, options as TaskOptions | undefined);
  }

  /** The tasks that `submitAll` submits before it returns are a bundle: `heft` runs them all on one worker. */
  bundle<Result>(submitAll: () => Result): Result {
    this.#engine.checkOpen();
    return this.#engine.bundles.run(submitAll);
  }

  /** Reaches a tag that no task bears. */
  notifyTag(tag: Tag): void {
    this.#engine.checkOpen();
    this.#engine.tags.notify(tag);
  }

  /** Rejects if the task that bears the tag fails. */
  async waitForTag(tag: Tag): Promise<void> {
    this.#engine.checkOpen();
    await this.#engine.tags.nodeOf(tag).wait();
  }

  /** Forgets a tag, so that it can be used again. */
  removeTag(tag: Tag): void {
    this.#engine.tags.remove(tag);
  }

  /** Counts since `init`. They are kept whether profiling is on or not. */
  stats(): Stats {
    const { machine, ledger, profiler } = this.#engine;
    ledger.collect();
    return {
      workers: machine.workers.map(({ id }) => machine.activity.stats(id)),
      codelets: profiler.codeletStats(),
      buses: machine.coherence.buses(),
    };
  }

  /** Whether tasks that are submitted now are timed. Setting it to true starts a new profile. */
  get profiling(): boolean {
    return this.#engine.profiler.isOn;
  }

  set profiling(isOn: boolean) {
    if (typeof isOn !== 'boolean') throw invalid(`profiling must be true or false, not ${show(isOn)}`);
    const { ledger, profiler } = this.#engine;
    if (isOn) this.#engine.checkOpen();
    ledger.collect();
    if (isOn) profiler.start();
    else profiler.stop();
  }

  /** From when profiling was last turned on, until now or until it was turned off. */
  profile(): Profile {
    this.#engine.ledger.collect();
    const profile = this.#engine.profiler.profile();
    if (!profile) throw invalid('there is no profile; set rt.profiling = true, or STARPU_PROFILING=1, first');
    return profile;
  }

  /**
   * Resolves at once while fewer than `limit` tasks are pending, and otherwise when half of them have ended.
   * Await it in a loop that submits, to keep memory flat. Default: `maxSubmitted`, or 16384.
   */
  async throttle(limit?: number): Promise<void> {
    this.#engine.checkOpen();
    const room = this.#engine.throttle.wait(
      limit === undefined ? limit : checkInteger('the limit of throttle', limit, 1, 2 ** 31 - 1),
    );
    if (room !== undefined) await room;
  }

  /** Afterwards the registered arrays hold the results. Rejects with a failure that nobody has been told of yet. */
  waitForAll(): Promise<void> {
    return this.#engine.waitForAll();
  }

  /** As `waitForAll`, and then ends the workers, also if it rejects. */
  shutdown(): Promise<void> {
    return this.#engine.shutdown();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.shutdown();
  }

  #register<View>(kind: unknown, fields: object): Handle<View> {
    return this.#engine.registry.register(kind, fields) as unknown as Handle<View>;
  }
}
