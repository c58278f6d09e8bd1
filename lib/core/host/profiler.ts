import type { BusStats } from '../graph/coherence.js';
import type { Machine } from '../graph/machine.js';
import { Flag, Stamp } from '../graph/task-table.js';
import type { Portable } from '../portable.js';
import { NO_WORKER } from '../workers.js';
import type { CodeletStats, Profile } from './profile.js';
import type { TaskNode } from './task.js';
import type { GraphObserver } from './observer.js';

/** Is told of a run for a trace. Its tasks all have stamps. */
export interface Tracer extends GraphObserver {
  ended(node: TaskNode): void;
  /** As `EventLog` lays them out. */
  events(transfers: readonly number[], chains: readonly number[]): void;
}

interface Total {
  tasks: number;
  executing: number;
  joules: number;
}

/** What a profile has added up, and what the running counters read when it began. */
interface Session {
  readonly start: number;
  readonly workers: readonly Total[];
  readonly codelets: Map<number, Total>;
  readonly idle: readonly number[];
  readonly buses: readonly BusStats[];
}

const newTotal = (): Total => ({ tasks: 0, executing: 0, joules: 0 });

/** Adds up what the tasks did, as the program's thread collects them. */
export class Profiler {
  /** The flags that a new task gets. */
  flags: Flag = Flag.None;
  private tracer: Tracer | undefined = undefined;
  private session: Session | undefined = undefined;
  private last: Profile | undefined = undefined;
  /** By codelet id, then by worker. */
  private readonly runs = new Map<number, Float64Array>();
  private lastCodelet = 0;
  private lastRuns: Float64Array = new Float64Array(0);

  constructor(
    private readonly machine: Machine,
    private readonly isVirtual: boolean,
  ) {}

  get isOn(): boolean {
    return this.session !== undefined;
  }

  /** Before the first task. */
  trace(tracer: Tracer): void {
    this.tracer = tracer;
    this.flags |= Flag.Timed;
  }

  start(): void {
    const { activity, coherence, workers, now } = this.machine;
    const start = now();
    activity.profileFrom(start);
    this.flags = Flag.Timed | Flag.Profiled;
    this.session = {
      start,
      workers: workers.map(newTotal),
      codelets: new Map(),
      idle: workers.map(({ id }) => activity.idleTime(id, start)),
      buses: coherence.buses(),
    };
  }

  stop(): void {
    this.last = this.profile();
    this.session = undefined;
    this.flags = this.tracer ? Flag.Timed : Flag.None;
    this.machine.activity.profileFrom(undefined);
  }

  ended(node: TaskNode): void {
    const { tasks } = this.machine;
    const { record } = node;
    const worker = tasks.ranOn(record);
    if (worker !== NO_WORKER) {
      const codelet = tasks.codelet(record);
      (codelet === this.lastCodelet ? this.lastRuns : this.runsOf(codelet))[worker]++;
    }
    if (!tasks.has(record, Flag.Timed)) return;
    if (worker !== NO_WORKER && tasks.has(record, Flag.Profiled)) this.add(node, worker);
    this.tracer?.ended(node);
  }

  codeletStats(): CodeletStats[] {
    return Array.from(this.runs, ([id, runs]) => ({ name: this.nameOf(id), tasks: [...runs] }));
  }

  /** The one under way, or else the last. */
  profile(): Profile | undefined {
    const { session } = this;
    if (!session) return this.last;
    const { activity, coherence } = this.machine;
    const now = this.machine.now();
    const duration = now - session.start;
    return {
      start: session.start,
      duration,
      workers: session.workers.map((total, id) => {
        const rest = Math.max(0, duration - total.executing);
        // The worker's two numbers are read without a lock, so the sum may be off by one rest.
        const measured = Math.max(0, activity.idleTime(id, now) - session.idle[id]);
        return { id, ...total, idle: this.isVirtual ? rest : Math.min(rest, measured) };
      }),
      codelets: Array.from(session.codelets, ([id, { tasks, executing }]) => ({
        name: this.nameOf(id),
        tasks,
        executing,
      })),
      buses: coherence.buses().map((bus, index) => ({
        ...bus,
        bytes: bus.bytes - session.buses[index].bytes,
        transfers: bus.transfers - session.buses[index].transfers,
      })),
    };
  }

  private add(node: TaskNode, worker: number): void {
    const { session } = this;
    const { tasks, heap } = this.machine;
    const { floats } = heap;
    const at = tasks.stampsAt(node.record);
    const predicted = floats[at + Stamp.Predicted];
    const { submitted, started, ended } = (node.profile = {
      worker,
      submitted: this.machine.stamps.submittedAt(node.record),
      ready: floats[at + Stamp.Ready],
      started: floats[at + Stamp.Started],
      ended: floats[at + Stamp.Ended],
      predicted: Number.isNaN(predicted) ? undefined : predicted,
    });
    if (session === undefined || submitted < session.start) return;
    const codelet = tasks.codelet(node.record);
    if (!session.codelets.has(codelet)) session.codelets.set(codelet, newTotal());
    for (const total of [session.workers[worker], session.codelets.get(codelet)!]) {
      total.tasks++;
      total.executing += ended - started;
      total.joules += floats[at + Stamp.Joules] || 0;
    }
  }

  private runsOf(codelet: number): Float64Array {
    let runs = this.runs.get(codelet);
    if (!runs) this.runs.set(codelet, (runs = new Float64Array(this.machine.workers.length)));
    this.lastCodelet = codelet;
    return (this.lastRuns = runs);
  }

  private nameOf(codelet: number): string {
    return this.machine.directory.get<Portable>(codelet).name;
  }
}
