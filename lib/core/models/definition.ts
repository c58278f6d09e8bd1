/** What a codelet says about its costs. These functions run on the program's thread, inside `submit`. */
import { checkFunction, checkKeys, checkName, show } from '../check.js';
import { invalid } from '../errors.js';
import { WORKER_TYPES, type WorkerType } from '../workers.js';

const MODEL_TYPES = ['history', 'regression', 'nonlinear'] as const;
export type ModelType = (typeof MODEL_TYPES)[number];

/** Gets the `shape` of each of the task's handles. */
export type TaskFunction<Args, Value> = (
  shapes: readonly Readonly<Record<string, number>>[],
  args: Args,
) => Value;

/** One function for all types of worker, or one for each. */
export type Cost<Args> =
  TaskFunction<Args, number> | Readonly<Partial<Record<WorkerType, TaskFunction<Args, number>>>>;

export interface EnergyModel<Args> {
  /** What to learn from measurements. Default: `'history'`, or nothing if `cost` covers every worker. */
  type?: ModelType;
  /** Your own prediction: µs for time, joules for energy. It wins over what is learned. */
  cost?: Cost<Args>;
}

export interface Model<Args> extends EnergyModel<Args> {
  /** The name that it is stored under. Default: the codelet's. */
  symbol?: string;
  /** Tells apart tasks whose handles have the same shapes. */
  footprint?: TaskFunction<Args, string | number>;
  /** What a regression is over. Default: the bytes of all handles. */
  size?: TaskFunction<Args, number>;
}

export interface Costs<Args> {
  readonly model?: ModelType | Model<Args>;
  /** Shares the model's symbol, footprint and size. It learns from `context.reportEnergy`. */
  readonly energy?: ModelType | EnergyModel<Args>;
  /** The floating-point operations of a task, from which a simulated platform's GFLOP/s give its time. */
  readonly flops?: TaskFunction<Args, number>;
}

export function checkCosts(what: string, { model, energy, flops }: Costs<never>): void {
  if (flops !== undefined) checkFunction(`flops of ${what}`, flops);
  checkModel(`the model of ${what}`, model, ['type', 'cost', 'symbol', 'footprint', 'size']);
  checkModel(`the energy model of ${what}`, energy, ['type', 'cost']);
}

function checkModel(what: string, given: ModelType | Model<never> | undefined, keys: string[]): void {
  if (given === undefined) return;
  const model = typeof given === 'string' ? { type: given } : given;
  checkKeys(what, model, keys);
  const { type, cost, symbol, footprint, size } = model as Model<never>;
  if (type !== undefined && !MODEL_TYPES.includes(type)) {
    throw invalid(`${what} has the unknown type ${show(type)}; use ${MODEL_TYPES.join(', ')}`);
  }
  if (symbol !== undefined) checkName(`symbol of ${what}`, symbol);
  if (cost !== undefined && typeof cost !== 'function') checkKeys(`cost of ${what}`, cost, WORKER_TYPES);
  const functions = { footprint, size, ...(typeof cost === 'object' ? cost : {}) };
  for (const [key, value] of Object.entries(functions))
    if (value !== undefined) checkFunction(`${key} of ${what}`, value);
}

/** With `type` filled in, for a codelet that runs on these types of worker. */
export function normalized<Args>(
  given: ModelType | Model<Args> | undefined,
  types: readonly WorkerType[],
): Model<Args> {
  const covers = (cost: Cost<Args> | undefined): boolean =>
    typeof cost === 'function' || types.every((type) => cost?.[type]);
  if (given === undefined) return {};
  return typeof given === 'string'
    ? { type: given }
    : { ...given, type: given.type ?? (covers(given.cost) ? undefined : 'history') };
}
