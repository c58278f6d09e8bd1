import type { Codelet } from '../codelet.js';
import { SharedMemory } from '../data/memory.js';
import type { Driver, DriverHost, MemoryNode } from '../driver.js';
import { invalid, StarpuError } from '../errors.js';
import type { Calibration } from '../graph/estimate-table.js';
import { Machine, type VirtualTime } from '../graph/machine.js';
import type { Log } from '../log.js';
import type { ModelStore } from '../models/store.js';
import type { Policy, Weights } from '../policy.js';
import { Catalog } from '../threads/catalog.js';
import type { Report } from '../threads/reports.js';
import { summarize, unpackThrow } from '../threads/thrown.js';
import { HOME, NO_WORKER, type WorkerInfo, type WorkerType } from '../workers.js';
import { ArgumentWriter } from './arguments.js';
import { TaskBuilder } from './builder.js';
import { Bundles } from './bundles.js';
import { busesOf } from './buses.js';
import { Codelets } from './codelets.js';
import { Failures } from './failures.js';
import { Ledger } from './ledger.js';
import { Models, type Oracle } from './models.js';
import { Monitor } from './monitor.js';
import { Placement } from './placement.js';
import type { Pools } from './pools.js';
import { Registry, type RegistryHost } from './registry.js';
import { Submitter } from './submitter.js';
import { Tags } from './tags.js';
import { Teams } from './teams.js';
import { WorkerThread } from './worker-thread.js';
import { Profiler, type Tracer } from './profiler.js';
import { atExit } from './at-exit.js';
import { EventLog } from '../threads/events.js';
import { Controls } from './controls.js';
import { Deaths } from './deaths.js';
import { Throttle, type ThrottleSettings } from './throttle.js';
import { startWatchdog } from './watchdog.js';

export interface EngineSettings extends ThrottleSettings {
  readonly drivers: readonly Driver[];
  readonly policy: Policy;
  readonly log: Log;
  /** How often an idle worker looks for a task before it sleeps. */
  readonly spins: number;
  /** By worker, if they are bound. */
  readonly cores?: readonly number[];
  readonly calibrate: number;
  readonly calibration: Calibration;
  readonly weights: Weights;
  readonly store: ModelStore | undefined;
  /** If so, `trace` must be called before `start`. */
  readonly isTraced: boolean;
  readonly checkAccess: boolean;
  readonly watchdogTimeout: number | undefined;
  readonly pools: Pools;
  readonly simulation?: Simulation;
}

/** What a simulated platform changes in a runtime, beside supplying its drivers. */
export interface Simulation extends VirtualTime, Oracle {
  readonly skipsKernels: boolean;
  canRun(codelet: Codelet, type: WorkerType): boolean;
  attach(engine: Engine): void;
}

/** One runtime on the program's thread: wires its parts together, starts it and stops it. */
export class Engine implements DriverHost, RegistryHost {
  readonly catalog = new Catalog();
  readonly memory = new SharedMemory(this.catalog);
  readonly log: Log;
  readonly machine: Machine;
  readonly memoryNodes: readonly MemoryNode[];
  readonly placement: Placement;
  readonly ledger: Ledger;
  readonly builder: TaskBuilder;
  readonly codelets: Codelets;
  readonly registry: Registry;
  readonly tags: Tags;
  readonly models: Models;
  readonly bundles: Bundles;
  readonly skipsKernels: boolean;
  readonly isVirtual: boolean;
  readonly submitter: Submitter;
  readonly profiler: Profiler;
  closed: StarpuError | undefined;
  /** What `shutdown` does first, while the runtime is open: leaving a cluster. */
  beforeShutdown: (() => Promise<void>) | undefined;
  readonly throttle: Throttle;
  private readonly controls: Controls;
  private readonly deaths: Deaths;
  private threads: readonly WorkerThread[] = [];
  private readonly monitor: Monitor;
  private tracer: Tracer | undefined;
  private readonly lastActions: (() => void)[] = [() => this.models.close(), () => this.controls.close()];
  private readonly cancelAtExit: () => void;
  private stopping: Promise<void> | undefined;

  constructor(private readonly settings: EngineSettings) {
    const {
      drivers,
      policy,
      log,
      spins,
      calibrate,
      calibration,
      weights,
      store,
      isTraced,
      checkAccess,
      simulation,
    } = settings;
    this.skipsKernels = simulation?.skipsKernels ?? false;
    this.isVirtual = simulation !== undefined;
    this.log = log;
    const workers = drivers.flatMap((driver) => driver.workers);
    const leaderOf = drivers.flatMap((driver) =>
      driver.workers.map(({ id }) => (driver.hasOneThread ? driver.workers[0].id : id)),
    );
    const machine = (this.machine = new Machine(
      {
        workers,
        spins,
        leaderOf,
        cores: settings.cores,
        calibration,
        weights,
        isTraced,
        checkAccess,
        buses: busesOf(drivers, policy.predicts ? store : undefined),
      },
      policy,
      this.catalog,
      NO_WORKER,
      simulation,
    ));
    const nodes = [
      { id: HOME, name: 'main memory', capacity: Infinity },
      ...drivers.flatMap((driver) => driver.memoryNodes),
    ];
    this.memoryNodes = Object.freeze(nodes.map((node) => Object.freeze(node)));
    this.placement = new Placement(workers, nodes);
    const failures = new Failures(() => [
      ...this.registry.spoilers(),
      ...this.controls.offeredFailures(),
      ...this.ledger.pending().map((task) => machine.tasks.failure(task.record)),
    ]);
    this.profiler = new Profiler(machine, this.isVirtual);
    if (isTraced) machine.events = new EventLog((report) => this.receive(report));
    this.ledger = new Ledger(machine, failures, this.profiler, {
      drain: () => this.threads.forEach((thread) => thread.drain()),
      progressed: () => this.monitor.check(),
    });
    this.controls = new Controls(machine, this.ledger);
    this.deaths = new Deaths(machine, this.ledger, log);
    this.throttle = new Throttle(machine, this.ledger, settings, !this.isVirtual, () => this.tick());
    this.monitor = new Monitor(machine, this.ledger, this.throttle, () => this.tick());
    this.builder = new TaskBuilder(machine, this.ledger, this.monitor, this.profiler, (cause) =>
      this.broke(cause),
    );
    this.codelets = new Codelets(this.catalog, workers, simulation?.canRun);
    this.models = new Models(machine, { calibrate, store, oracle: simulation });
    this.bundles = new Bundles(machine, this.builder);
    this.registry = new Registry(this);
    this.tags = new Tags(this.builder);
    const writer = new ArgumentWriter(this.catalog, this.memory, () => this.ledger.collect());
    this.submitter = new Submitter(
      machine,
      this.ledger,
      this.builder,
      this.codelets,
      this.registry.accesses,
      writer,
      this.tags,
      this.placement,
      this.models,
      this.bundles,
      this.controls,
      this.throttle,
      new Teams(machine, this.ledger, this.builder, this.isVirtual, (cause) => this.broke(cause)),
    );
    simulation?.attach(this);
    this.cancelAtExit = atExit(() => {
      this.ledger.collect();
      this.ledger.failures.nobodyWillAsk = true;
      this.end();
    });
  }

  trace(tracer: Tracer): void {
    this.tracer = tracer;
    this.builder.observe(tracer);
    this.profiler.trace(tracer);
  }

  /** For when the runtime has been shut down, or the process exits without that. The action must not throw. */
  atEnd(action: () => void): void {
    this.lastActions.push(action);
  }

  async start(): Promise<void> {
    try {
      this.threads = this.settings.drivers
        .flatMap((driver) => driver.threads(this))
        .map((role) => new WorkerThread(this, role, this.settings.pools.take(role.entry)));
      await Promise.all(this.threads.map((thread) => thread.start()));
    } catch (error) {
      await this.stop();
      throw error;
    }
    const { watchdogTimeout } = this.settings;
    if (watchdogTimeout) this.atEnd(startWatchdog(this.machine, this.ledger, this.log, watchdogTimeout));
    this.log.write('info', 'started', {
      policy: this.machine.policy.name,
      workers: this.machine.workers.length,
    });
  }

  checkOpen(): void {
    if (this.closed)
      throw new StarpuError(this.closed.code, this.closed.message, { cause: this.closed.cause });
  }

  /** `then` runs in the same turn as the last look, so that nothing can be submitted in between. */
  async waitForAll(then?: () => void): Promise<void> {
    this.checkOpen();
    for (;;) {
      this.registry.reductions.mergeAll();
      this.ledger.collect();
      if (this.monitor.isDrained && this.registry.fetchWritten().length === 0) break;
      await this.monitor.whenDrained();
    }
    this.monitor.check();
    this.registry.copyBack();
    then?.();
    const untold = this.ledger.failures.takeUntold();
    if (untold) throw untold;
  }

  async shutdown(): Promise<void> {
    if (this.stopping) return this.stopping;
    let finish!: () => void;
    this.stopping = new Promise((resolve) => (finish = resolve));
    let error: unknown;
    try {
      if (this.beforeShutdown) await this.beforeShutdown();
      if (!this.closed) await this.waitForAll(() => this.close());
    } catch (thrown) {
      error = thrown;
      // Tasks that are stuck will never run, but what the others wrote is not lost.
      if ((thrown as StarpuError).code === 'EDEADLK') await this.salvage();
    } finally {
      await this.stop();
      finish();
    }
    const untold = this.ledger.failures.takeUntold();
    this.ledger.failures.nobodyWillAsk = true;
    if (error && untold)
      (error as StarpuError).others = [
        ...((error as StarpuError).others ?? []),
        untold,
        ...(untold.others ?? []),
      ];
    if (error ?? untold) throw error ?? untold;
  }

  receive(report: Report): void {
    switch (report.type) {
      case 'result':
        this.ledger.postedResults.set(report.task, report.value);
        break;
      case 'failure': {
        const task = this.ledger.nodeOf(report.task);
        const error = new StarpuError(report.code, `${task} ${report.message}`, {
          cause: unpackThrow(report.cause),
        });
        this.ledger.failures.add({ id: report.failure, task: task.id, error });
        break;
      }
      case 'output':
        process[report.stream].write(report.bytes);
        break;
      case 'relay':
        this.threadOf(report.to).relay(report.message);
        break;
      case 'events':
        this.tracer?.events(report.transfers, report.chains);
        break;
      case 'broken':
        this.broke(unpackThrow(report.cause));
    }
  }

  workerDied(worker: WorkerInfo, cause: Error): number {
    return this.deaths.died(worker, cause);
  }

  kill(worker: number): void {
    this.threadOf(worker).kill();
  }

  /** Tells the program of what has finished, without waiting for the bell. */
  collect(): void {
    this.machine.events?.flush();
    this.ledger.collect();
    this.monitor.check();
  }

  finish(task: number): void {
    this.builder.finish(task);
  }

  private tick(): void {
    this.models.refit();
    for (const worker of this.controls.expire()) this.kill(worker);
  }

  private threadOf(worker: number): WorkerThread {
    return this.threads.find(({ role }) => role.runsKernels && role.worker.id === worker)!;
  }

  /** A task may now be neither queued nor failed, so no wait could be trusted to end: they all reject. */
  private broke(cause: unknown): StarpuError {
    if (this.closed) return this.closed;
    const error = new StarpuError('EWORKER', `the runtime cannot go on: ${summarize(cause)}`, { cause });
    this.closed = error;
    if (!this.monitor.interrupt(error)) this.ledger.failures.addUntold(error);
    this.monitor.halt(error);
    return error;
  }

  private async salvage(): Promise<void> {
    await Promise.allSettled(this.registry.fetchWritten().map((task) => task.wait()));
    this.registry.copyBack();
  }

  private close(): void {
    this.closed ??= invalid('this runtime has been shut down');
  }

  private async stop(): Promise<void> {
    this.close();
    this.monitor.halt(new StarpuError('ECANCELED', 'the runtime was shut down before this wait could end'));
    this.monitor.detach();
    this.end();
    await Promise.all(this.threads.map((thread) => thread.stop()));
    for (const driver of this.settings.drivers) driver.close?.();
    this.log.write('info', 'shut down');
  }

  private end(): void {
    this.cancelAtExit();
    for (const thread of this.threads) thread.drain();
    this.machine.events?.flush();
    if (this.profiler.isOn) this.profiler.stop();
    for (const action of this.lastActions.splice(0)) action();
  }
}
