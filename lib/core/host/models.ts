import { show } from '../check.js';
import { invalid } from '../errors.js';
import { Quantity } from '../graph/estimate-table.js';
import type { Machine } from '../graph/machine.js';
import type { Cost, TaskFunction } from '../models/definition.js';
import { EMPTY_FOOTPRINT, footprintOfSize, mix, mixText } from '../models/footprint.js';
import { Learner } from '../models/learner.js';
import type { ModelStore } from '../models/store.js';
import { WHERE_OF_TYPE, WORKER_TYPES, type WorkerType } from '../workers.js';
import type { BoundCodelet } from './codelets.js';
import type { DataNode } from './data-node.js';

/** What a simulated platform says that a task costs. */
export interface Oracle {
  /** `predicted` is what the codelet's own model says, or NaN. */
  microseconds(
    codelet: string,
    type: WorkerType,
    task: { bytes: number; flops: number; predicted: number },
  ): number;
  watts(type: WorkerType): number;
}

export interface ModelSettings {
  readonly calibrate: number;
  /** Absent on a simulated platform that is not this machine. */
  readonly store: ModelStore | undefined;
  readonly oracle: Oracle | undefined;
}

/** Bounds the estimates that are kept for cost functions and platforms. Beyond it, each task has one of its own. */
const MAX_FIXED = 50_000;

/** Finds each task its estimate, and stores what has been learned. */
export class Models {
  /** Whether anybody looks at predictions. Otherwise tasks get no estimate, and are not timed. */
  isWanted: boolean;
  /** Frees the estimate that the last `estimateOf` made for its task alone. */
  release: (() => void) | undefined;
  private readonly learners = new Map<string, Learner>();
  private readonly fixed = new Map<string, number>();
  private fittedAt = 0;

  constructor(
    private readonly machine: Machine,
    private readonly settings: ModelSettings,
  ) {
    this.isWanted =
      machine.policy.predicts === true || settings.calibrate > 0 || settings.oracle !== undefined;
  }

  /** For arguments that lack some results. If the codelet's functions need those, it is as if it had no model. */
  estimateOfPartial(codelet: BoundCodelet, nodes: readonly DataNode[], args: unknown, team: number): number {
    try {
      return this.estimateOf(codelet, nodes, args, team);
    } catch {
      return this.estimateOf({ ...codelet, model: {}, energy: {}, flops: undefined }, nodes, args, team);
    }
  }

  /** 0 for none. Calls the codelet's own functions, and so may throw. `team` is a size, or 0 for an ordinary task. */
  estimateOf(codelet: BoundCodelet, nodes: readonly DataNode[], args: unknown, team = 0): number {
    const { model, energy } = codelet;
    const { oracle } = this.settings;
    this.release = undefined;
    if (!oracle && !model.type && !model.cost && !energy.type && !energy.cost) return 0;
    let footprint = EMPTY_FOOTPRINT;
    let bytes = 0;
    for (const node of nodes) {
      footprint = mix(footprint, node.footprint);
      bytes += node.bytes;
    }
    const call = <Value>(user: TaskFunction<unknown, Value>): Value =>
      user(
        nodes.map((node) => node.shape),
        args,
      );
    const ask = (what: string, user: TaskFunction<unknown, number>): number => {
      const value = call(user);
      if (typeof value === 'number' && value >= 0 && value < Infinity) return value;
      throw invalid(`${what} of ${codelet.label} must give a finite number of 0 or more, not ${show(value)}`);
    };
    if (model.footprint) footprint = mixText(footprint, String(call(model.footprint)));
    if (team > 0) footprint = mix(footprint, team);
    const size = model.size ? ask('size', model.size) : bytes;
    const learned = this.learned(codelet, footprint, size, team);
    if (!oracle && !model.cost && !energy.cost) return learned;

    const costs = [model.cost, energy.cost].flatMap((cost) =>
      cost ? this.costsOf(codelet, cost, ask) : NO_COSTS,
    );
    const flops = oracle && codelet.flops ? ask('flops', codelet.flops) : NaN;
    return this.fixedEstimate(
      `${codelet.id} ${footprint} ${size} ${flops} ${model.cost || energy.cost ? costs : ''}`,
      learned,
      (estimate) => this.fill(estimate, codelet, costs, learned, { bytes, flops }, team || 1),
    );
  }

  /** Brings the regressions up to date, once there are a tenth more samples. */
  refit(): void {
    const count = this.machine.estimates.sampleCount();
    if (Math.abs(count - this.fittedAt) <= this.fittedAt / 10) return;
    this.fittedAt = count;
    for (const learner of this.learners.values()) learner.refit();
  }

  /** Stores what has been learned. */
  close(): void {
    if (this.settings.oracle) return;
    for (const [symbol, learner] of this.learners) {
      const added = learner.takeNewSamples();
      if (added) this.settings.store!.merge(symbol, added, this.settings.calibrate === 2);
    }
  }

  private learned(
    { name, model, energy }: BoundCodelet,
    footprint: number,
    size: number,
    team: number,
  ): number {
    const { store, calibrate, oracle } = this.settings;
    if (!store || (!model.type && !energy.type)) return 0;
    // A regression fits all of a symbol's samples, whatever their footprints.
    const isApart = team > 0 && [model.type, energy.type].some((type) => type && type !== 'history');
    const symbol = isApart ? `${model.symbol ?? name}.team${team}` : (model.symbol ?? name);
    let learner = this.learners.get(symbol);
    if (!learner) {
      const { estimates, blueprint } = this.machine;
      const stored = calibrate === 2 && !oracle ? undefined : store.load(symbol);
      const learns = oracle ? 'nothing' : calibrate > 0 ? 'all' : 'unknown';
      learner = new Learner(
        estimates,
        blueprint.calibration,
        { time: model.type, energy: energy.type },
        stored,
        learns,
      );
      this.learners.set(symbol, learner);
    }
    if (!learner.hasRegression) return learner.estimateOf(footprint, size);
    this.refit();
    const hasHistory = model.type === 'history' || energy.type === 'history';
    return learner.estimateOf(
      hasHistory ? mix(footprint, footprintOfSize(size)) : footprintOfSize(size),
      size,
    );
  }

  private costsOf(
    codelet: BoundCodelet,
    cost: Cost<unknown>,
    ask: (what: string, user: TaskFunction<unknown, number>) => number,
  ): number[] {
    const common = typeof cost === 'function' ? ask('cost', cost) : NaN;
    return WORKER_TYPES.map((type) => {
      const own = typeof cost === 'function' ? undefined : cost[type];
      return own && codelet.where & WHERE_OF_TYPE[type] ? ask(`cost for ${type}`, own) : common;
    });
  }

  private fixedEstimate(key: string, learned: number, fill: (estimate: number) => void): number {
    let estimate = this.fixed.get(key);
    if (estimate !== undefined) return estimate;
    const made = (estimate = this.machine.estimates.createFixed(learned));
    fill(made);
    if (this.fixed.size < MAX_FIXED) this.fixed.set(key, made);
    else this.release = () => this.machine.heap.free(made);
    return made;
  }

  /**
   * On a platform the policy knows the true times, unless the codelet has a cost function that says otherwise.
   * Both speak of one worker, so `members` share the work evenly. What was learned is by size already.
   */
  private fill(
    estimate: number,
    codelet: BoundCodelet,
    whole: readonly number[],
    learned: number,
    task: { bytes: number; flops: number },
    members: number,
  ): void {
    const costs = whole.map((cost) => cost / members);
    const { estimates } = this.machine;
    const { oracle } = this.settings;
    const first = (...values: number[]): number => values.find((value) => !Number.isNaN(value)) ?? NaN;
    WORKER_TYPES.forEach((type, index) => {
      if ((codelet.where & WHERE_OF_TYPE[type]) === 0) return;
      const [time, energy] = [Quantity.Time + index, Quantity.Energy + index];
      if (!oracle) return [time, energy].forEach((series) => estimates.give(estimate, series, costs[series]));
      const predicted = first(costs[time], estimates.predict(learned, time));
      const duration =
        oracle.microseconds(codelet.name, type, { ...task, predicted: predicted * members }) / members;
      estimates.setDuration(estimate, index, duration);
      estimates.give(estimate, time, first(costs[time], duration));
      estimates.give(
        estimate,
        energy,
        first(costs[energy], estimates.predict(learned, energy), (oracle.watts(type) * duration) / 1e6),
      );
    });
  }
}

const NO_COSTS = [NaN, NaN, NaN];
