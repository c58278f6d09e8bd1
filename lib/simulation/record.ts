import { show } from '../core/check.js';
import { invalid } from '../core/errors.js';
import type { GraphObserver } from '../core/host/observer.js';
import type { Engine } from '../core/host/engine.js';
import { type Where, WHERE_OF_TYPE, WORKER_TYPES } from '../core/workers.js';
import { Runtime } from '../runtime.js';
import type { RecordedRun } from './recorded-run.js';

export interface Recording {
  /** Ends the recording. Call it once the tasks have run, so that the models know them. */
  stop(): RecordedRun;
}

const recorded = new WeakSet<Engine>();

/** Records the tasks that are submitted from now on, for a lower bound. */
export function record(rt: Runtime): Recording {
  const engine = Runtime.engineOf(rt);
  if (!engine) throw invalid(`record takes the runtime from init, not ${show(rt)}`);
  if (recorded.has(engine))
    throw invalid('this runtime is being recorded already; stop that recording first');
  const recorder = new Recorder(engine);
  const { isWanted } = engine.models;
  let unobserve: (() => void) | undefined = engine.builder.observe(recorder);
  recorded.add(engine);
  engine.models.isWanted = true;
  return {
    stop() {
      if (unobserve) {
        unobserve();
        unobserve = undefined;
        recorded.delete(engine);
        engine.models.isWanted = isWanted;
      }
      return recorder.result();
    },
  };
}

class Recorder implements GraphObserver {
  private readonly tasks: { kind: number; after: number[] }[] = [];
  private readonly kinds: { name: string; times(): number[]; where: Where }[] = [];
  private readonly kindIndices = new Map<string, number>();
  /** Ids are consecutive, so this turns one into an index. */
  private firstId = Infinity;
  private predecessors: number[] = [];

  constructor(private readonly engine: Engine) {}

  follows(id: number): void {
    if (id >= this.firstId) this.predecessors.push(id - this.firstId);
  }

  created(id: number): void {
    this.firstId = Math.min(this.firstId, id);
    this.tasks.push({ kind: -1, after: this.predecessors });
    this.predecessors = [];
  }

  runs(name: string, where: Where, estimate: number, lasts: boolean): void {
    const { estimates } = this.engine.machine;
    const read = (): number[] =>
      WORKER_TYPES.map((_, type) =>
        this.engine.isVirtual ? estimates.duration(estimate, type) : estimates.predict(estimate, type),
      );
    const now = lasts ? undefined : read();
    const key = `${where} ${now ?? estimate} ${name}`;
    if (!this.kindIndices.has(key))
      this.kindIndices.set(key, this.kinds.push({ name, where, times: () => now ?? read() }) - 1);
    this.tasks.at(-1)!.kind = this.kindIndices.get(key)!;
  }

  resolved(id: number, predecessor: number): void {
    this.tasks[id - this.firstId]?.after.push(predecessor - this.firstId);
  }

  result(): RecordedRun {
    const { machine, models } = this.engine;
    models.refit();
    const counts = WORKER_TYPES.map(
      (type) => [type, machine.workers.filter((worker) => worker.type === type).length] as const,
    );
    const kinds = this.kinds.map(({ name, where, times }) => {
      const able = times()
        .map((time, index) => [WORKER_TYPES[index], time] as const)
        .filter(([type]) => where & WHERE_OF_TYPE[type]);
      // Leaving out a type that might be the fastest would make the bound no bound.
      const unknown = able.find(([, time]) => Number.isNaN(time));
      if (unknown) {
        throw invalid(
          `no time is known for codelet ${show(name)} on ${unknown[0]}; give it a model, and run it there often enough to calibrate`,
        );
      }
      return { name, times: Object.fromEntries(able) };
    });
    return { workers: Object.fromEntries(counts.filter(([, count]) => count > 0)), kinds, tasks: this.tasks };
  }
}
