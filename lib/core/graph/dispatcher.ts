import { show } from '../check.js';
import { invalid } from '../errors.js';
import type { Policy, Scheduler } from '../policy.js';
import type { TeamCandidates } from '../team.js';
import { NO_WORKER } from '../workers.js';
import { Quantity } from './estimate-table.js';
import type { Outbox } from './outbox.js';
import { createPolicyContext, type PolicyState, type PolicySurroundings } from './policy-context.js';
import { PriorityQueue } from './queues.js';
import type { Sleep, WorkSource } from './sleep.js';
import { Flag, Kind, type TaskTable } from './task-table.js';
import type { Stamps } from './stamps.js';
import type { WorkerTable } from './worker-table.js';

/** Takes ready tasks to workers: through the policy or, when pinned, past it. One instance a thread. */
export class Dispatcher implements WorkSource {
  private readonly scheduler: Scheduler;
  private readonly sleep: Sleep;
  /** Of the running kernel, if it is being timed. A thread runs one at a time. */
  private startedAt = NaN;
  /** What each worker's kernel has reported, and whose kernel started last. */
  private readonly joules: Float64Array;
  private running: number;
  private readonly tasks: TaskTable;
  private readonly typeOfWorker: Uint8Array;
  private readonly pinned: readonly PriorityQueue[];
  private readonly state: PolicyState;

  constructor(
    private readonly surroundings: PolicySurroundings,
    private readonly policy: Policy,
    private readonly outbox: Outbox,
    private readonly stamps: Stamps,
    private readonly activity: WorkerTable,
  ) {
    const { heap, tasks, workers, typeOfWorker } = surroundings;
    this.tasks = tasks;
    // A thread that takes up an interrupted task does not start it.
    this.running = Math.max(surroundings.self, 0);
    this.sleep = surroundings.sleep;
    this.state = { queues: [], hasArrays: false, patience: new Float64Array(workers.length).fill(Infinity) };
    this.typeOfWorker = typeOfWorker;
    this.joules = new Float64Array(workers.length).fill(NaN);
    this.pinned = workers.map(() => new PriorityQueue(heap, tasks, typeOfWorker));
    this.scheduler = policy.create(createPolicyContext(surroundings, this.state));
    if (typeof this.scheduler?.push !== 'function' || typeof this.scheduler.pop !== 'function') {
      throw invalid(`create of policy ${show(policy.name)} must return an object with push and pop`);
    }
  }

  push(task: number, from: number): void {
    const { tasks, sleep } = this;
    // Read first: once pushed, the task may run, finish and be reused at any moment.
    const where = tasks.where(task);
    const pinnedTo = tasks.pinnedTo(task);
    if (pinnedTo !== NO_WORKER) {
      this.announcePinned(task, pinnedTo);
      this.pinned[pinnedTo].push(task);
      sleep.wake(pinnedTo);
      return;
    }
    tasks.set(task, Flag.Scheduled);
    const target = this.scheduler.push(task, from);
    if (target === 'any') sleep.wakeAny(where);
    else if (target === undefined) sleep.wakeAll(where);
    else if (typeof target === 'number' && this.typeOfWorker[target] & where) sleep.wake(target);
    else throw this.misbehaved(`push returned ${show(target)}, which is no worker that can run the task`);
  }

  /** Whether a worker goes straight on to a task that it has made ready. */
  keep(task: number, worker: number): boolean {
    const { tasks, scheduler } = this;
    if ((tasks.where(task) & this.typeOfWorker[worker]) === 0 || !this.pinned[worker].isEmpty(worker))
      return false;
    if (tasks.pinnedTo(task) === NO_WORKER)
      return scheduler.keep !== undefined && scheduler.keep(task, worker);
    if (tasks.pinnedTo(task) !== worker) return false;
    this.announcePinned(task, worker);
    return true;
  }

  /** On the program's thread. Unless the policy knows better: the largest team, and of those the most idle. */
  chooseTeam(candidates: readonly TeamCandidates[]): readonly number[] {
    if (this.scheduler.team) return this.scheduler.team(candidates);
    const [{ workers, max }] = candidates.toSorted(
      (a, b) => b.max - a.max || Math.min(b.idle, b.max) - Math.min(a.idle, a.max),
    );
    return workers.slice(0, max);
  }

  popPinned(worker: number): number | undefined {
    return this.pinned[worker].pop(worker);
  }

  pop(worker: number): number | undefined {
    const pinned = this.pinned[worker].pop(worker);
    if (pinned !== undefined) return pinned;
    this.state.patience[worker] = Infinity;
    const task = this.scheduler.pop(worker);
    if (task === undefined) return undefined;
    const { tasks } = this;
    if (!tasks.has(task, Flag.Scheduled) || (tasks.where(task) & this.typeOfWorker[worker]) === 0) {
      throw this.misbehaved(
        `pop returned ${show(task)}, which is no waiting task that worker ${worker} can run`,
      );
    }
    tasks.clear(task, Flag.Scheduled);
    return task;
  }

  /** Around each kernel, on its thread. */
  started(task: number, worker: number): void {
    const { tasks } = this;
    this.scheduler.started?.(task, worker);
    tasks.setRanOn(task, worker);
    this.running = worker;
    const estimate = tasks.estimate(task);
    if (estimate === 0 && !tasks.has(task, Flag.Timed)) return;
    const { estimates, now } = this.surroundings;
    const type = this.typeIndex(worker);
    const isSampled =
      estimates.isOpen(estimate, Quantity.Time + type) || estimates.isOpen(estimate, Quantity.Energy + type);
    this.joules[worker] = NaN;
    this.startedAt = isSampled ? now() : NaN;
    if (tasks.has(task, Flag.Timed))
      this.stamps.started(task, estimates.predict(estimate, Quantity.Time + type));
  }

  finished(task: number, worker: number): void {
    const { tasks } = this;
    const estimate = tasks.estimate(task);
    if (estimate !== 0 || tasks.has(task, Flag.Timed)) {
      const { estimates, now } = this.surroundings;
      const type = this.typeIndex(worker);
      const joules = this.joules[worker];
      if (tasks.has(task, Flag.Timed))
        this.stamps.ended(
          task,
          Number.isNaN(joules) ? estimates.predict(estimate, Quantity.Energy + type) : joules,
        );
      if (estimate !== 0 && !Number.isNaN(this.startedAt) && tasks.failure(task) === 0)
        estimates.sample(estimate, type, now() - this.startedAt, joules);
    }
    this.scheduler.finished?.(task, worker);
  }

  /** For kernels' contexts. */
  readonly reportEnergy = (joules: number): void => {
    if (typeof joules !== 'number' || !(joules >= 0 && joules < Infinity)) {
      throw invalid(`reportEnergy takes joules, a finite number of 0 or more, not ${show(joules)}`);
    }
    this.joules[this.running] = (this.joules[this.running] || 0) + joules;
  };

  patience(worker: number): number {
    return this.state.patience[worker];
  }

  mayHaveMore(worker: number): boolean {
    return this.state.hasArrays || this.state.queues.some((queue) => !queue.isEmpty(worker));
  }

  rests(worker: number): void {
    this.activity.rest(worker);
  }

  works(worker: number): void {
    this.activity.work(worker);
  }

  allIdle(): void {
    this.outbox.ring();
  }

  /** A mere fetch is never `started` or `finished`, so the policy does not hear of it at all. */
  private announcePinned(task: number, worker: number): void {
    if (this.tasks.kind(task) === Kind.Kernel) this.scheduler.pinned?.(task, worker);
  }

  private typeIndex(worker: number): number {
    return 31 - Math.clz32(this.typeOfWorker[worker]);
  }

  private misbehaved(how: string): Error {
    return invalid(`in policy ${show(this.policy.name)}, ${how}`);
  }
}
