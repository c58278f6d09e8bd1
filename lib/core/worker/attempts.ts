import type { KernelContext } from '../codelet.js';
import { Phase } from '../graph/control-table.js';
import type { Machine } from '../graph/machine.js';
import type { Team } from '../team.js';
import type { Report } from '../threads/reports.js';
import type { Kernels } from './kernels.js';
import { type Barrier, Membership, TEAM_OF_ONE } from './membership.js';
import { TaskSignal } from './signal.js';
import { type Restorable, restore, sizeOf, snapshot } from './snapshot.js';

/** Where a worker keeps a task's data for a retry. The program holds it too, so it outlives the thread. */
export class Backup {
  constructor(
    private readonly report: (report: Report) => void,
    private buffer = new SharedArrayBuffer(0),
  ) {}

  /** Keeps its content unless it has to grow. */
  room(bytes: number): Uint8Array {
    if (bytes > this.buffer.byteLength) {
      this.buffer = new SharedArrayBuffer(Math.max(bytes, 2 * this.buffer.byteLength));
      this.report({ type: 'backup', buffer: this.buffer });
    }
    return new Uint8Array(this.buffer, 0, bytes);
  }
}

/**
 * Takes one worker's tasks through `signal`, `timeout` and `retries`, and records how they end:
 * `for (let more = first(…); more; ) try { more = returned(task, kernel()) } catch (e) { more = threw(task, e) }`
 */
export class Attempts {
  private control = 0;
  private data: readonly Restorable[] = [];
  private signal: TaskSignal | undefined;
  private membership: Membership | undefined;

  constructor(
    private readonly machine: Machine,
    private readonly kernels: Kernels,
    private readonly backup: Backup,
    private readonly barrier: Barrier = (team) => machine.teams.meet(team),
  ) {}

  /** What the worker's kernels get. */
  context<More extends object>(worker: number, more: More): KernelContext & More {
    const { workers, dispatcher, controls } = this.machine;
    const signal = (): AbortSignal => (this.signal ??= new TaskSignal(controls, this.control)).signal;
    const team = (): Team => this.membership?.view ?? TEAM_OF_ONE;
    return Object.freeze({
      worker: workers[worker],
      reportEnergy: dispatcher.reportEnergy,
      get signal() {
        return signal();
      },
      get team() {
        return team();
      },
      ...more,
    });
  }

  /** Whether an earlier thread has begun the task, and so has started its reductions' copies. */
  isResumed(task: number): boolean {
    const control = this.machine.tasks.control(task);
    return control !== 0 && this.machine.controls.phase(control) === Phase.Interrupted;
  }

  /** `dataOf` gives what the task both reads and writes. Each of these three returns whether to call the kernel. */
  first(task: number, dataOf: () => readonly Restorable[]): boolean {
    const { tasks, controls, teams } = this.machine;
    const control = tasks.control(task);
    if (control === 0) return true;
    const isResumed = this.isResumed(task);
    const data = isResumed || controls.retriesLeft(control) > 0 ? dataOf() : [];
    (isResumed ? restore : snapshot)(data, this.backup.room(sizeOf(data)));
    const team = controls.team(control);
    const membership =
      team === 0 ? undefined : new Membership(teams, team, controls.rank(control), this.barrier);
    // Another member has failed before it could start, and the team fails with it.
    if (membership?.begin() === false) return false;
    if (!controls.enter(control)) {
      tasks.fail(task, controls.abortOf(control));
      membership?.end();
      return false;
    }
    this.membership = membership;
    this.control = control;
    this.data = data;
    this.signal = undefined;
    return true;
  }

  returned(task: number, value: unknown): false {
    if (this.control !== 0) this.machine.controls.leave(this.control);
    this.kernels.returned(task, this.membership?.view.rank ? undefined : value);
    return this.end();
  }

  threw(task: number, thrown: unknown): boolean {
    const { control, data } = this;
    const { controls, tasks } = this.machine;
    if (control !== 0) {
      controls.leave(control);
      if (controls.takeRetry(control)) {
        restore(data, this.backup.room(sizeOf(data)));
        return controls.enter(control);
      }
    }
    if (this.givesWay(thrown)) tasks.fail(task, controls.abortOf(control));
    else this.kernels.threw(task, thrown);
    return this.end();
  }

  /** Node's own functions wrap a signal's reason in an error of their own. */
  private givesWay(thrown: unknown): boolean {
    const signal = this.signal?.signal;
    return (
      !!signal?.aborted && (thrown === signal.reason || (thrown as Error | null)?.cause === signal.reason)
    );
  }

  private end(): false {
    if (this.control === 0) return false;
    this.membership?.end();
    this.membership = undefined;
    this.signal?.detach();
    this.signal = undefined;
    this.control = 0;
    this.data = [];
    return false;
  }
}
