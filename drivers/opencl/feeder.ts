import { ARRAY_TYPES } from '../../lib/core/data/arrays.js';
import { scaled } from '../../lib/core/data/box.js';
import type { Machine } from '../../lib/core/graph/machine.js';
import { Kind } from '../../lib/core/graph/task-table.js';
import { type Copy, NodeMemory, type Reservation } from '../../lib/core/memory/node-memory.js';
import { WriteBacks } from '../../lib/core/memory/write-backs.js';
import { HOME, Where } from '../../lib/core/workers.js';
import { call } from './api.js';
import { Buffers } from './buffers.js';
import { enqueueCopy } from './copies.js';
import type { DeviceSetup } from './driver.js';
import { Tray } from './tray.js';
import { Vacancies } from './vacancies.js';

/** Replicas of handles that are gone are looked for whenever the memory in use has doubled, from this much. */
const FIRST_SWEEP_BYTES = 2 ** 24;

interface Reserved {
  readonly task: number;
  readonly plan: Reservation;
  /** How many of its evictions are home. */
  evicted: number;
}

/**
 * Drives one device: takes tasks from the policy, keeps the device's memory and makes its transfers. It blocks
 * in a transfer and never for a kernel, which another thread runs; so the two overlap, and requests are served.
 */
export class Feeder {
  private readonly tray: Tray;
  private readonly vacancies: Vacancies;
  private readonly buffers: Buffers;
  private readonly memory: NodeMemory;
  private readonly writeBacks: WriteBacks;
  /** A task that is taken is in one of these four places. */
  private readonly backlog: number[] = [];
  private away = 0;
  private reserved: Reserved | undefined;
  private readonly posted: Reserved[] = [];
  private sweepAt = FIRST_SWEEP_BYTES;

  constructor(
    private readonly machine: Machine,
    private readonly worker: number,
    private readonly setup: DeviceSetup,
    /** Fails a task for which the device has no memory. */
    private readonly refuse: (task: number, cause: Error) => void,
  ) {
    this.tray = new Tray(setup.tray);
    this.vacancies = new Vacancies(setup.vacancies);
    this.buffers = new Buffers(setup.device, setup.budget);
    this.memory = new NodeMemory(machine, worker, machine.workers[worker].memoryNode, this.buffers);
    this.writeBacks = new WriteBacks(machine, this.memory, (copy, done) => {
      this.transfer([copy], true);
      done();
    });
  }

  get isWorking(): boolean {
    return this.posted.length > 0;
  }

  get patience(): number {
    return this.hasRoom ? this.machine.dispatcher.patience(this.worker) : Infinity;
  }

  private get held(): number {
    return this.backlog.length + this.away + (this.reserved ? 1 : 0) + this.posted.length;
  }

  private get hasRoom(): boolean {
    return this.held < this.setup.depth && this.vacancies.mayTake;
  }

  /** Whether `step` has something to do. Finishes no task, so it may be called by a thread that counts as idle. */
  poll(): boolean {
    const { coherence, dispatcher, sleep } = this.machine;
    if (
      this.tray.undone < this.posted.length ||
      this.writeBacks.hasNew ||
      !coherence.resumedOf(this.worker).isEmpty()
    )
      return true;
    const task = this.hasRoom ? dispatcher.pop(this.worker) : undefined;
    if (task === undefined) return false;
    this.backlog.push(task);
    if (this.vacancies.fill()) sleep.wakeAll(Where.OpenCL);
    return true;
  }

  step(): void {
    const { backlog, worker } = this;
    while (this.tray.undone < this.posted.length) this.complete(this.posted.shift()!);
    this.writeBacks.serve(worker);
    const before = backlog.length;
    this.machine.coherence.resumedOf(worker).drainInto(backlog);
    this.away -= backlog.length - before;
    // Nothing is reserved behind a task that has no buffers yet, so that one can still evict more, or give up.
    while (this.reserved ? this.load(this.reserved) : backlog.length > 0) {
      if (backlog.length > 0) this.reserve(backlog.shift()!);
    }
  }

  /** Gives the device back what no handle needs. */
  sweep(): void {
    if (this.reserved) return;
    this.memory.dropStale();
    this.buffers.realize([], this.inUse());
    this.sweepAt = Math.max(FIRST_SWEEP_BYTES, 2 * this.buffers.used);
  }

  private reserve(task: number): void {
    const { coherence } = this.machine;
    if (this.buffers.used > this.sweepAt) this.sweep();
    const node = coherence.secure(task, this.worker);
    if (node !== HOME) {
      this.away++;
      return coherence.request(task, this.worker, node);
    }
    if (this.posted.length === 0) this.memory.fence();
    this.reserved = { task, plan: this.memory.reserve(task, []), evicted: 0 };
  }

  /** False if it must wait until the task before it has ended. */
  private load(job: Reserved): boolean {
    const { task, plan } = job;
    const isAlone = this.posted.length === 0;
    if (plan.serial && !isAlone) return false;
    for (;;) {
      this.transfer(plan.evictions.slice(job.evicted), true);
      job.evicted = plan.evictions.length;
      const error = this.buffers.realize(plan.addresses, this.inUse());
      if (!error) break;
      if (this.memory.evictAnother(plan, isAlone)) continue;
      plan.serial = true;
      if (isAlone) this.giveUp(job, error);
      return isAlone;
    }
    this.transfer(plan.loads, false);
    this.reserved = undefined;
    this.posted.push(job);
    this.tray.post({
      task,
      blanks: plan.blanks,
      mems: plan.addresses.map((address) => this.buffers.memsOf(address)),
    });
    return true;
  }

  private giveUp({ task, plan }: Reserved, error: Error): void {
    const { tasks, dispatcher } = this.machine;
    this.reserved = undefined;
    this.transfer(
      plan.stores.filter(({ replica }) => !plan.fresh.includes(replica)),
      true,
    );
    this.memory.abandon(plan);
    // A prefetch is only advice.
    if (tasks.kind(task) === Kind.Kernel) {
      this.refuse(task, error);
      dispatcher.finished(task, this.worker);
    }
    this.finish(task);
    this.writeBacks.serve(this.worker);
  }

  private complete({ task, plan }: Reserved): void {
    this.transfer(plan.stores, true);
    this.memory.complete(plan);
    this.finish(task);
  }

  private finish(task: number): void {
    if (this.held === 0) this.vacancies.vacate();
    this.machine.graph.finish(task, this.worker, false);
  }

  private inUse(): readonly number[] {
    return this.posted.flatMap(({ plan }) => plan.addresses);
  }

  private transfer(copies: readonly Copy[], towardsHome: boolean): void {
    if (copies.length === 0) return;
    const { directory, events, now } = this.machine;
    const queue = this.setup.device.transfers;
    const started = events ? now() : 0;
    for (const { replica, address, structureOnly } of copies) {
      const { arrays, outline } = replica.layout;
      arrays.forEach(({ buffer, byteOffset, type, box }, i) => {
        if (box.count === 0 || (outline.arrays[i].structure ? towardsHome : structureOnly)) return;
        const host = {
          buffer: directory.get<SharedArrayBuffer>(buffer),
          byteOffset,
          box: scaled(box, ARRAY_TYPES[type].BYTES_PER_ELEMENT),
        };
        enqueueCopy(queue, this.buffers.memsOf(address)[i], host, towardsHome);
      });
    }
    call('clFinish', queue);
    events?.transfer(
      this.memory.node,
      towardsHome,
      copies.reduce((sum, { bytes }) => sum + bytes, 0),
      started,
      now(),
    );
    events?.flush();
  }
}
