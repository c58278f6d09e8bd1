import type { Codelet, Kernel } from '../codelet.js';
import type { ErrorCode } from '../errors.js';
import type { Machine } from '../graph/machine.js';
import { Flag } from '../graph/task-table.js';
import type { Portable } from '../portable.js';
import type { Report } from '../threads/reports.js';
import { packThrow, summarize } from '../threads/thrown.js';
import { explainUncloneable } from '../threads/uncloneable.js';
import { Tag, writeScalar } from '../threads/values.js';
import type { WorkerType } from '../workers.js';
import { adviceOnOuterName } from './advice.js';
import { load } from './load.js';

export type AnyKernel = Kernel<object[], unknown, unknown>;

/** What the catalog has for a codelet's id. */
export type CataloguedCodelet = Portable & Pick<Codelet, 'modes' | 'rest'>;

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return (
    typeof value === 'object' && value !== null && typeof (value as PromiseLike<unknown>).then === 'function'
  );
}

/** For a thread that has to import or compile codelets. */
export function loaderFor({ directory }: Machine, type: WorkerType): (codelet: number) => Promise<AnyKernel> {
  return async (id) => (await load<Record<WorkerType, AnyKernel>>(directory.get<Portable>(id)))[type];
}

/** The kernels of one type of worker, on its thread: loads them, and records how they ended in their tasks. */
export class Kernels {
  private readonly loaded = new Map<number, AnyKernel>();

  constructor(
    private readonly machine: Machine,
    /** Gets the kernel of the codelet with this id. */
    private readonly find: (codelet: number) => Promise<AnyKernel>,
    private readonly report: (report: Report) => void,
  ) {}

  get(codelet: number): AnyKernel | undefined {
    return this.loaded.get(codelet);
  }

  /** If one of the codelets cannot be loaded, the task fails and the result is false. */
  async load(task: number, codelets: readonly number[]): Promise<boolean> {
    try {
      for (const id of codelets) {
        if (this.loaded.has(id)) continue;
        this.loaded.set(id, await this.find(id));
      }
      return true;
    } catch (error) {
      this.fail(task, 'EINVAL', `cannot run: ${(error as Error).message}`, (error as Error).cause ?? error);
      return false;
    }
  }

  returned(task: number, value: unknown): void {
    const { tasks, heap } = this.machine;
    tasks.set(task, Flag.HasResult);
    if (writeScalar(heap.words, tasks.resultAt(task), value) >= 0) return;
    try {
      this.report({ type: 'result', task, value });
      heap.words[tasks.resultAt(task)] = Tag.Posted;
    } catch (error) {
      this.fail(task, 'EINVAL', `failed: ${explainUncloneable('result', value, error)}`, error);
    }
  }

  threw(task: number, thrown: unknown): void {
    const { directory, tasks } = this.machine;
    const travelledAsText = directory.get<Portable>(tasks.codelet(task)).module === undefined;
    const advice = travelledAsText ? adviceOnOuterName('kernel', thrown) : '';
    this.fail(task, 'ETASK', `threw ${summarize(thrown)}${advice}`, thrown);
  }

  wroteReadOnly(task: number, buffer: number): void {
    const message = `wrote to its buffer ${buffer}, whose mode is 'r'; declare it 'rw', or leave it alone`;
    if (this.machine.tasks.failure(task) === 0) this.fail(task, 'EINVAL', message, undefined);
  }

  private fail(task: number, code: ErrorCode, message: string, cause: unknown): void {
    failTask(this.machine, this.report, task, { code, message, cause });
  }
}

/** `message` completes a sentence that starts with the task's name. */
export function failTask(
  { spoilage, tasks }: Machine,
  report: (report: Report) => void,
  task: number,
  { code, message, cause }: { code: ErrorCode; message: string; cause: unknown },
): void {
  const failure = spoilage.newFailure();
  report({ type: 'failure', task, failure, code, message, cause: packThrow(cause) });
  tasks.fail(task, failure);
}
