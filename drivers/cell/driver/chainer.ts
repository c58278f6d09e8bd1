import type { Machine } from '../../../lib/core/graph/machine.js';
import { FreeList } from '../../../lib/core/memory/free-list.js';
import { NodeMemory, type Reservation } from '../../../lib/core/memory/node-memory.js';
import { WriteBacks } from '../../../lib/core/memory/write-backs.js';
import { HOME } from '../../../lib/core/workers.js';
import type { PlannedJob, Transfer } from '../jobs/chain.js';
import { Area, DATA_BYTES } from '../jobs/layout.js';
import { SLOTS } from './desk.js';
import { planJob, transfersOf } from './jobs.js';

/** An SPE that has a chain gets no second one shorter than this: more tasks may come before it is needed. */
const MIN_SECOND_CHAIN = 4;

/** The driver's end of one SPE. */
export interface SpeLink {
  readonly worker: number;
  /** Chains that are posted and not yet reported. */
  readonly unreported: number;
  /** Adds a job to the next chain. Returns whether there is room for another. */
  add(job: PlannedJob): boolean;
  post(): void;
  /** The driver has taken a report. */
  acknowledge?(): void;
  /** Copies from the local store without the SPU's help, and returns when that is done. */
  pull(transfers: readonly Transfer[]): void;
}

class Spe {
  readonly memory: NodeMemory;
  readonly writeBacks: WriteBacks;
  /** Posted, oldest first. */
  readonly chains: { readonly task: number; readonly plan: Reservation }[][] = [];
  /** Taken from the policy, and in no chain yet. */
  backlog: number[] = [];
  /** Taken from the policy, and waiting at another node for their data. */
  away = 0;
  /** All three together. */
  load = 0;

  constructor(
    machine: Machine,
    readonly link: SpeLink,
  ) {
    const { worker } = link;
    this.memory = new NodeMemory(
      machine,
      worker,
      machine.workers[worker].memoryNode,
      new FreeList(Area.Data, DATA_BYTES),
    );
    this.writeBacks = new WriteBacks(machine, this.memory, (copy, done) => {
      machine.activity.countHostInteraction(worker);
      link.pull(transfersOf([copy], false));
      done();
    });
  }

  get hasReport(): boolean {
    return this.link.unreported < this.chains.length;
  }
}

/**
 * The one driver of all SPEs: takes ready tasks from the policy and cuts them into chains.
 *
 * It never blocks. A task gets here only once its dependencies are met, so it holds no lock, and one whose data
 * is still on its way is set aside. Completions are therefore always seen, without a thread to poll for them.
 */
export class Chainer {
  private readonly spes: readonly Spe[];

  constructor(
    private readonly machine: Machine,
    links: readonly SpeLink[],
    private readonly maxChain: number,
    /** Whether a job's inputs may travel while the one before it runs. */
    private readonly prefetch: boolean,
  ) {
    this.spes = links.map((link) => new Spe(machine, link));
  }

  get hasChains(): boolean {
    return this.spes.some((spe) => spe.chains.length > 0);
  }

  /** The µs after which the policy wants to be asked again. */
  get patience(): number {
    const takers = this.spes.filter((spe) => spe.load === 0);
    return Math.min(...takers.map((spe) => this.machine.dispatcher.patience(spe.link.worker)));
  }

  /** Whether `step` has something to do. Finishes no task, so it may be called by a thread that counts as idle. */
  poll(): boolean {
    const { coherence } = this.machine;
    const hasNews = (spe: Spe): boolean =>
      spe.hasReport ||
      spe.writeBacks.hasNew ||
      !coherence.resumedOf(spe.link.worker).isEmpty() ||
      this.isDue(spe);
    return this.spes.some(hasNews) || this.deal();
  }

  step(): void {
    const { spes } = this;
    for (const spe of spes) while (spe.hasReport) this.complete(spe);
    for (const spe of spes) spe.writeBacks.serve(spe.link.worker);
    for (const spe of spes) {
      const before = spe.backlog.length;
      this.machine.coherence.resumedOf(spe.link.worker).drainInto(spe.backlog);
      spe.away -= spe.backlog.length - before;
    }
    this.deal();
    for (const spe of spes) if (this.isDue(spe)) this.post(spe);
  }

  private complete(spe: Spe): void {
    const { graph, activity } = this.machine;
    const chain = spe.chains.shift()!;
    activity.countHostInteraction(spe.link.worker);
    spe.link.acknowledge?.();
    spe.load -= chain.length;
    for (const { plan } of chain) spe.memory.complete(plan);
    for (const { task } of chain) graph.finish(task, spe.link.worker, false);
  }

  /** One task at a time to the SPE that has least to do, which balances the chains. */
  private deal(): boolean {
    const takers = this.spes.filter((spe) => spe.chains.length < SLOTS);
    let dealt = false;
    while (takers.length > 0) {
      const spe = takers.reduce((least, other) => (other.load < least.load ? other : least));
      const task = this.take(spe);
      if (task === undefined) {
        takers.splice(takers.indexOf(spe), 1);
        continue;
      }
      spe.backlog.push(task);
      spe.load++;
      dealt = true;
    }
    return dealt;
  }

  /** Tasks that are away may wait for a chain with a team's member, so they must not keep its other members out. */
  private take({ backlog, away, link }: Spe): number | undefined {
    const { dispatcher } = this.machine;
    if (backlog.length + away < this.maxChain) return dispatcher.pop(link.worker);
    return backlog.length === 0 ? dispatcher.popPinned(link.worker) : undefined;
  }

  private isDue({ chains, backlog }: Spe): boolean {
    return (
      chains.length < SLOTS &&
      backlog.length >= (chains.length === 0 ? 1 : Math.min(MIN_SECOND_CHAIN, this.maxChain))
    );
  }

  private post(spe: Spe): void {
    const { tasks, activity } = this.machine;
    const { link, memory } = spe;
    const waiting = spe.backlog.sort((a, b) => tasks.priority(b) - tasks.priority(a));
    const chain: Spe['chains'][number] = [];
    let taken = 0;
    memory.fence();
    for (let hasRoom = true; hasRoom && taken < waiting.length;) {
      const task = waiting[taken++];
      if (!this.secure(task, spe)) continue;
      const [job, plan] = planJob(this.machine, memory, task);
      chain.push({ task, plan });
      hasRoom = link.add(this.prefetch ? job : { ...job, serial: true });
    }
    spe.backlog = waiting.slice(taken);
    if (chain.length === 0) return;
    spe.chains.push(chain);
    activity.countChain(link.worker);
    activity.countHostInteraction(link.worker);
    link.post();
  }

  /** If false, the task has gone to a node that cannot give up its data yet, and will be resumed. */
  private secure(task: number, spe: Spe): boolean {
    const { coherence } = this.machine;
    const { worker } = spe.link;
    for (let node; (node = coherence.secure(task, worker)) !== HOME;) {
      if (this.spes.find((other) => other.memory.node === node)?.writeBacks.surrender(task, worker)) continue;
      spe.away++;
      coherence.request(task, worker, node);
      return false;
    }
    return true;
  }
}
