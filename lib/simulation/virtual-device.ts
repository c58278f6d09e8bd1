import { FreeList } from '../core/memory/free-list.js';
import { type Copy, NodeMemory, type Reservation } from '../core/memory/node-memory.js';
import { WriteBacks } from '../core/memory/write-backs.js';
import { HOME } from '../core/workers.js';
import { Actor } from './actor.js';
import type { Stage } from './stage.js';
import type { Wire } from './wires.js';

interface Job {
  readonly task: number;
  readonly plan: Reservation;
  state: 'reserved' | 'loading' | 'loaded' | 'running';
}

const sizesOf = (copies: readonly Copy[]): number[] => copies.map((copy) => copy.bytes);

/** An accelerator with a memory of its own, whose transfers can overlap its kernels. */
export class VirtualDevice extends Actor {
  private readonly memory: NodeMemory;
  private readonly writeBacks: WriteBacks;
  /** In the order that they run. */
  private readonly jobs: Job[] = [];
  /** Tasks that wait at another node for their data. */
  private away = 0;

  /** `depth` is 2 if it fetches a task's data while it runs the one before, else 1. */
  constructor(
    private readonly stage: Stage,
    private readonly worker: number,
    private readonly wire: Wire,
    capacity: number,
    private readonly depth: number,
  ) {
    super(stage.timeline);
    const { machine, timeline } = stage;
    this.memory = new NodeMemory(
      machine,
      worker,
      machine.workers[worker].memoryNode,
      new FreeList(0, capacity),
    );
    this.writeBacks = new WriteBacks(machine, this.memory, (copy, done) => {
      timeline.at(wire.carry('back', [copy.bytes], timeline.now), () => {
        done();
        this.wake();
      });
    });
  }

  protected get isListening(): boolean {
    return true;
  }

  /** Only one with room takes the wake-up that a push on a shared queue brings. */
  override wake(): boolean {
    return super.wake() && this.jobs.length + this.away < this.depth;
  }

  protected act(): Promise<unknown> | void {
    const { worker, jobs, timeline } = this;
    const { coherence, dispatcher } = this.stage.machine;
    this.writeBacks.serve(worker);
    const resumed: number[] = [];
    coherence.resumedOf(worker).drainInto(resumed);
    this.away -= resumed.length;
    for (const task of resumed) this.accept(task);
    while (jobs.length + this.away < this.depth) {
      const task = dispatcher.pop(worker);
      if (task === undefined) {
        this.lookAt(timeline.now + dispatcher.patience(worker));
        break;
      }
      this.accept(task);
    }
    jobs.forEach((job, index) => {
      if (job.state === 'reserved' && (index === 0 || !job.plan.serial)) this.load(job);
    });
    if (jobs[0]?.state === 'loaded') return this.run(jobs[0]);
  }

  private accept(task: number): void {
    const { coherence } = this.stage.machine;
    const node = coherence.secure(task, this.worker);
    if (node !== HOME) {
      this.away++;
      return coherence.request(task, this.worker, node);
    }
    if (this.jobs.length === 0) this.memory.fence();
    this.jobs.push({ task, plan: this.memory.reserve(task, []), state: 'reserved' });
  }

  private load(job: Job): void {
    const { wire, timeline } = this;
    job.state = 'loading';
    const evicted = wire.carry('back', sizesOf(job.plan.evictions), timeline.now);
    timeline.at(wire.carry('to', sizesOf(job.plan.loads), evicted), () => {
      job.state = 'loaded';
      this.wake();
    });
  }

  private run(job: Job): Promise<unknown> | void {
    const { worker, wire, timeline } = this;
    const finish = (): void => {
      this.jobs.shift();
      this.memory.complete(job.plan);
      this.stage.machine.graph.finish(job.task, worker, false);
      this.wake();
    };
    job.state = 'running';
    return this.stage.run(
      job.task,
      worker,
      () => void timeline.at(wire.carry('back', sizesOf(job.plan.stores), timeline.now), finish),
      job.plan.blanks,
    );
  }
}
