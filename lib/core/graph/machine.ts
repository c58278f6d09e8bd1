import { show } from '../check.js';
import { invalid } from '../errors.js';
import type { Policy, Weights } from '../policy.js';
import type { Directory } from '../threads/catalog.js';
import { Heap } from '../threads/heap.js';
import { WHERE_OF_TYPE, type WorkerInfo } from '../workers.js';
import { Burst } from './burst.js';
import { Coherence } from './coherence.js';
import { CommuteLocks } from './commute.js';
import { Dispatcher } from './dispatcher.js';
import { type Calibration, EstimateTable } from './estimate-table.js';
import { type Bus, createForecast } from './forecast.js';
import { Graph } from './graph.js';
import { HandleTable } from './handle-table.js';
import { Outbox } from './outbox.js';
import { Sleep } from './sleep.js';
import { Spoilage } from './spoilage.js';
import { TaskTable } from './task-table.js';
import { TeamTable } from './team-table.js';
import { WorkerTable } from './worker-table.js';
import { Stamps } from './stamps.js';
import type { EventLog } from '../threads/events.js';
import { ControlTable } from './control-table.js';
import { clockFrom, type Epoch, newEpoch } from '../threads/clock.js';

/** All that another thread needs, beside the policy, to join a machine. Cloneable. */
export interface Blueprint {
  readonly workers: readonly WorkerInfo[];
  /** How often an idle worker looks for a task before it sleeps. */
  readonly spins: number;
  /** For each worker, the first of those whose tasks are taken by the same thread. */
  readonly leaderOf: readonly number[];
  /** By memory node. */
  readonly buses: readonly (Bus | undefined)[];
  readonly calibration: Calibration;
  readonly weights: Weights;
  /** By worker: the core that its threads are bound to. */
  readonly cores: readonly number[] | undefined;
  readonly isTraced: boolean;
  /** Whether to catch kernels that write what they may only read. */
  readonly checkAccess: boolean;
  /** Absent until the first thread has built the machine. */
  readonly shared?: {
    readonly buffer: SharedArrayBuffer;
    readonly fixedWords: number;
    readonly epoch: Epoch;
  };
}

/** Stands in for the clock and for sleeping threads, when one thread plays all workers. */
export interface VirtualTime {
  now(): number;
  sleep(heap: Heap, typeOfWorker: Uint8Array): Sleep;
}

/** One thread's view of the structures that all threads of a runtime share. */
export class Machine {
  readonly blueprint: Blueprint;
  readonly workers: readonly WorkerInfo[];
  readonly heap: Heap;
  readonly tasks: TaskTable;
  readonly handles: HandleTable;
  readonly activity: WorkerTable;
  readonly spoilage: Spoilage;
  readonly outbox: Outbox;
  readonly sleep: Sleep;
  readonly burst: Burst;
  readonly coherence: Coherence;
  readonly dispatcher: Dispatcher;
  readonly graph: Graph;
  readonly estimates: EstimateTable;
  readonly stamps: Stamps;
  readonly controls: ControlTable;
  readonly teams: TeamTable;
  /** Only in a run that is traced. */
  events: EventLog | undefined = undefined;
  /** Microseconds since the runtime started. */
  readonly now: () => number;

  constructor(
    blueprint: Blueprint,
    readonly policy: Policy,
    readonly directory: Directory,
    self: number,
    virtual?: VirtualTime,
  ) {
    const { shared, spins, leaderOf } = blueprint;
    const workers = (this.workers = Object.freeze(blueprint.workers.map((worker) => Object.freeze(worker))));
    const typeOfWorker = Uint8Array.from(workers, (worker) => WHERE_OF_TYPE[worker.type]);
    const epoch = shared?.epoch ?? newEpoch();
    const now = (this.now = virtual ? () => virtual.now() : clockFrom(epoch));

    const heap = (this.heap = new Heap(shared?.buffer));
    const tasks = (this.tasks = new TaskTable(heap));
    this.handles = new HandleTable(heap);
    this.controls = new ControlTable(heap, now);
    this.teams = new TeamTable(heap, now);
    this.stamps = new Stamps(heap, tasks, now);
    this.activity = new WorkerTable(heap, workers.length, now);
    this.spoilage = new Spoilage(heap, tasks, this.handles);
    this.outbox = new Outbox(heap, tasks, workers);
    this.sleep = virtual?.sleep(heap, typeOfWorker) ?? new Sleep(heap, typeOfWorker, spins, leaderOf);
    this.burst = new Burst(heap);
    this.coherence = new Coherence(heap, tasks, this.handles, this.sleep, workers);
    const commute = new CommuteLocks(heap, tasks, this.handles);
    const estimates = (this.estimates = new EstimateTable(heap, blueprint.calibration));
    const forecast = createForecast(this, workers, blueprint.buses);
    const { weights } = blueprint;
    const surroundings = {
      heap,
      tasks,
      workers,
      typeOfWorker,
      directory,
      self,
      now,
      estimates,
      forecast,
      weights,
      sleep: this.sleep,
    };
    this.dispatcher = new Dispatcher(surroundings, policy, this.outbox, this.stamps, this.activity);
    this.graph = new Graph(
      tasks,
      this.handles,
      commute,
      this.spoilage,
      this.coherence,
      this.outbox,
      this.dispatcher,
      this.stamps,
    );

    const fixedWords = heap.seal();
    if (shared && shared.fixedWords !== fixedWords) {
      throw invalid(`create of policy ${show(policy.name)} must make the same shared state on every thread`);
    }
    this.blueprint = { ...blueprint, shared: { buffer: heap.buffer, fixedWords, epoch } };
  }
}
