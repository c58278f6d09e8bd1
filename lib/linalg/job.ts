import type { Codelet, Filter, Handle, Runtime, Task } from '../index.js';
import type { OnProgress } from './arguments.js';

type Handles<Buffers> = { readonly [K in keyof Buffers]: Handle<Buffers[K]> };

/**
 * The tasks, partitions and temporaries of one call. It waits for its own tasks only, so that calls can share
 * a runtime with each other and with the rest of the program.
 */
export class Job {
  readonly rt: Runtime;
  #tasks: Task<unknown>[] = [];
  readonly #undoPartitions: (() => void)[] = [];
  readonly #temporaries: Handle<unknown>[] = [];
  #progress: { total: number; callback(): void } | undefined;
  #thrownByProgress: { error: unknown } | undefined;

  private constructor(rt: Runtime) {
    this.rt = rt;
  }

  /**
   * Runs `body`, cleans up whatever happens, and brings `outputs` home to the user's arrays. If `body` is
   * synchronous, all of this is ordered before anything that the caller submits next.
   */
  static async run<T>(
    rt: Runtime,
    outputs: Handle<unknown>[],
    body: (job: Job) => T | Promise<T>,
  ): Promise<T> {
    const job = new Job(rt);
    let result: T;
    try {
      const returned = body(job);
      result = returned instanceof Promise ? await returned : returned;
    } catch (error) {
      await job.#close(outputs);
      throw error;
    }
    const failure = await job.#close(outputs);
    if (failure) throw failure.reason;
    return result;
  }

  submit<Buffers extends readonly unknown[], Args, Result>(
    codelet: Codelet<Buffers, Args, Result>,
    handles: NoInfer<Handles<Buffers>>,
    args?: NoInfer<Args>,
    priority = 0,
  ): Task<Result> {
    const task = this.rt.submit(codelet, handles, args as Args, {
      priority,
      callback: this.#progress?.callback,
    });
    if (this.#progress) this.#progress.total++;
    this.#tasks.push(task);
    return task;
  }

  partition<View>(handle: Handle<View>, filter: Filter<View>): Handle<View>[] {
    const parts = handle.partition(filter);
    this.#undoPartitions.push(() => handle.unpartition(parts));
    return parts;
  }

  temporary<View>(handle: Handle<View>): Handle<View> {
    this.#temporaries.push(handle);
    return handle;
  }

  /** Reports on the tasks that `submitAll` submits. */
  tracked<T>(onProgress: OnProgress | undefined, submitAll: () => T): T {
    if (!onProgress) return submitAll();
    let done = 0;
    const progress = { total: 0, callback: () => this.report(onProgress, ++done, progress.total) };
    this.#progress = progress;
    try {
      return submitAll();
    } finally {
      this.#progress = undefined;
    }
  }

  /** What the user's function throws is kept until the tasks have ended, and then rejects the call. */
  report(onProgress: OnProgress | undefined, done: number, total: number): void {
    if (this.#thrownByProgress) return;
    try {
      onProgress?.(done, total);
    } catch (error) {
      this.#thrownByProgress = { error };
    }
  }

  /** Waits for the tasks submitted so far, and rejects with the first failure among them. */
  async settle(): Promise<void> {
    const tasks = this.#tasks;
    this.#tasks = [];
    try {
      await this.rt.submit(null, [], undefined, { after: tasks }).wait();
    } catch (error) {
      // Waiting for each one keeps the runtime from raising its failure again.
      throw firstRejection(await Promise.allSettled(tasks.map((task) => task.wait())))?.reason ?? error;
    }
    if (this.#thrownByProgress) throw this.#thrownByProgress.error;
  }

  async #close(outputs: Handle<unknown>[]): Promise<PromiseRejectedResult | undefined> {
    // Each step starts at once and in this order; being async, none keeps the others from running.
    const outcomes = await Promise.allSettled([
      this.settle(),
      ...this.#undoPartitions.toReversed().map(async (undo) => undo()),
      ...this.#temporaries.map(async (handle) => handle.unregister()),
      ...outputs.map(async (handle) => {
        await handle.acquire('r');
        handle.release();
      }),
    ]);
    return firstRejection(outcomes);
  }
}

function firstRejection(outcomes: PromiseSettledResult<unknown>[]): PromiseRejectedResult | undefined {
  return outcomes.find((outcome) => outcome.status === 'rejected');
}
