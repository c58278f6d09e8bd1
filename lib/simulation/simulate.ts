/** Virtual time: one thread plays all the workers of a platform, through the real graph, policy, coherence and chaining code. */
import { DATA_BYTES } from '../../drivers/cell/jobs/layout.js';
import { show } from '../core/check.js';
import type { Codelet } from '../core/codelet.js';
import type { Driver } from '../core/driver.js';
import { hasKernel } from '../core/host/codelets.js';
import type { Engine, EngineSettings, Simulation } from '../core/host/engine.js';
import type { Log } from '../core/log.js';
import type { ModelStore } from '../core/models/store.js';
import type { Heap } from '../core/threads/heap.js';
import { packThrow } from '../core/threads/thrown.js';
import { HOME, WORKER_TYPES, type WorkerInfo, type WorkerType } from '../core/workers.js';
import type { Settings } from '../settings.js';
import { type Actor, VirtualSleep } from './actor.js';
import { guessedTime, listedTime, platformTime } from './kernel-times.js';
import type { WorkerGroup } from './platform.js';
import { resolvePlatform } from './platforms.js';
import { Stage } from './stage.js';
import { Timeline } from './timeline.js';
import { VirtualCpu } from './virtual-cpu.js';
import { VirtualDevice } from './virtual-device.js';
import { VirtualSpeDriver } from './virtual-spes.js';
import { busOf, Wire } from './wires.js';

/** The event loop gets a turn after this many events at the latest. */
const SLICE = 20_000;
const NAMES: Record<WorkerType, string> = { cpu: 'CPU', spe: 'SPE', opencl: 'device' };

function capacityOf({ type, memoryBytes = 2 ** 50 }: WorkerGroup): number {
  return type === 'spe' ? DATA_BYTES : memoryBytes;
}

export function simulatedHardware(
  settings: Settings,
  store: ModelStore,
  log: Log,
): Pick<EngineSettings, 'drivers' | 'spins' | 'store' | 'simulation'> {
  const platform = resolvePlatform(settings, store);
  const groups = WORKER_TYPES.flatMap((type) =>
    platform.workers.filter((group) => group.type === type && group.count > 0),
  );
  let id = 0;
  let node = HOME;
  const drivers = groups.map((group): Driver => {
    const { type } = group;
    const workers = Array.from({ length: group.count }, (_, index): WorkerInfo => ({
      id: id++,
      type,
      name: `${NAMES[type]} ${index}`,
      memoryNode: type === 'cpu' ? HOME : ++node,
    }));
    const memoryNodes = workers
      .filter(({ memoryNode }) => memoryNode !== HOME)
      .map(({ name, memoryNode }) => ({
        id: memoryNode,
        name: `memory of ${name}`,
        capacity: capacityOf(group),
      }));
    return { workers, memoryNodes, hasOneThread: type === 'spe', bus: busOf(group), threads: () => [] };
  });
  return {
    drivers,
    spins: 0,
    store: settings.platform === 'host' ? store : undefined,
    simulation: new Simulator(groups, settings, log),
  };
}

class Simulator implements Simulation {
  readonly skipsKernels: boolean;
  private readonly timeline = new Timeline(() => this.start());
  private readonly guessed = new Set<string>();
  private waker!: VirtualSleep;
  private engine!: Engine;
  private isRunning = false;

  constructor(
    private readonly groups: readonly WorkerGroup[],
    private readonly settings: Settings,
    private readonly log: Log,
  ) {
    this.skipsKernels = settings.skipKernels;
  }

  now(): number {
    return this.timeline.now;
  }

  sleep(heap: Heap, typeOfWorker: Uint8Array): VirtualSleep {
    return (this.waker = new VirtualSleep(heap, typeOfWorker, () => !this.isRunning));
  }

  /** Whatever the platform has a time for, even without a kernel for that type: the `cpu` one stands in. */
  readonly canRun = (codelet: Codelet, type: WorkerType): boolean => {
    const group = this.groupOf(type);
    const isDescribed =
      listedTime(group, codelet.name) !== undefined ||
      (type === 'opencl' && !!group.gflops && !!codelet.flops);
    // There is no device to run an OpenCL kernel on.
    if (type !== 'opencl' && hasKernel(codelet, type)) return true;
    return (isDescribed || hasKernel(codelet, type)) && (this.skipsKernels || hasKernel(codelet, 'cpu'));
  };

  microseconds(
    codelet: string,
    type: WorkerType,
    { bytes, flops, predicted }: { bytes: number; flops: number; predicted: number },
  ): number {
    const known = [platformTime(this.groupOf(type), codelet, bytes, flops), predicted].find(
      (time) => !Number.isNaN(time),
    );
    if (known === undefined && !this.guessed.has(codelet)) {
      this.guessed.add(codelet);
      this.log.write(
        'warn',
        `the platform has no time for codelet ${show(codelet)} on ${type}, so its tasks take 1 µs and 1 more for each 1000 bytes`,
      );
    }
    return known ?? guessedTime(bytes);
  }

  watts(type: WorkerType): number {
    return this.groupOf(type).watts ?? NaN;
  }

  attach(engine: Engine): void {
    const { maxChain, prefetch, policy } = this.settings;
    const { actors } = this.waker;
    const stage = new Stage((this.engine = engine), this.timeline);
    // A policy with shared queues decides at the last moment, which leaves nothing to fetch ahead.
    const depth = prefetch && policy.predicts ? 2 : 1;
    for (const group of this.groups) {
      const spes =
        group.type === 'spe'
          ? new VirtualSpeDriver(stage, actors.length, group, maxChain, prefetch)
          : undefined;
      for (const wire of Wire.lay(group, engine.machine, actors.length)) {
        const worker = actors.length;
        const own = (): Actor =>
          group.type === 'cpu'
            ? new VirtualCpu(stage, worker)
            : new VirtualDevice(stage, worker, wire, capacityOf(group), depth);
        actors.push(spes ?? own());
      }
    }
  }

  private groupOf(type: WorkerType): WorkerGroup {
    return this.groups.find((group) => group.type === type)!;
  }

  private start(): void {
    if (this.isRunning) return;
    this.isRunning = true;
    this.run().catch((error: unknown) => this.engine.receive({ type: 'broken', cause: packThrow(error) }));
  }

  /** The clock stands still while the program reacts to what it waited for, so what it submits then has an exact time. */
  private async run(): Promise<void> {
    const { engine, timeline } = this;
    const { outbox } = engine.machine;
    for (;;) {
      await new Promise(setImmediate);
      if (engine.closed) return;
      for (let count = 0; count < SLICE && outbox.urgent.isEmpty() && !outbox.isCountedDown; count++) {
        const action = timeline.next();
        if (!action) {
          this.isRunning = false;
          return engine.collect();
        }
        const running = action();
        if (running) await running;
      }
      engine.collect();
    }
  }
}
