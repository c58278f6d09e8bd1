/** Derives the runtime's codelets from C's, whose modes come with each task. */
import { checkFunction, checkInteger, checkKeys, checkName, show } from '../core/check.js';
import { type Codelet, codelet } from '../core/codelet.js';
import { invalid } from '../core/errors.js';
import { travellingAs } from '../core/portable.js';
import * as C from './constants.js';
import { modeOf } from './enums.js';
import { KERNEL_FIELDS, kernelsOf } from './kernels.js';
import { costsOf } from './models.js';
import { STARPU_MAX_PRIO, STARPU_MIN_PRIO } from './policy.js';
import { perSession, session } from './session.js';
import { describe, fromText, ownName, type Struct } from './travel.js';
import type { starpu_codelet } from './types.js';

export type Derived = Codelet<readonly unknown[], unknown, number>;

const FUNCTIONS = ['cpu_func', 'gordon_func', 'opencl_func', 'cuda_func'] as const;
const FIELDS = ['name', 'module', 'where', 'nbuffers', 'model', 'power_model', ...FUNCTIONS] as const;
const ANYWHERE = C.STARPU_CPU | C.STARPU_GORDON | C.STARPU_OPENCL | C.STARPU_CUDA;

/** Structs that are alike in every field, such as a literal inside a loop. It has a codelet for each list of modes. */
type Family = Map<string, Derived>;

interface Known {
  /** The fields as they were, since a program may change them between two tasks. */
  readonly fields: readonly unknown[];
  readonly family: Family;
  /** Earlier ones too, for the statistics. */
  readonly families: Set<Family>;
}

const state = perSession(() => ({
  byStruct: new WeakMap<object, Known>(),
  families: new Map<string, Family>(),
  names: new Set<string>(),
}));

const serials = new WeakMap<object, number>();
let lastSerial = 0;
function serialOf(func: object): number {
  if (!serials.has(func)) serials.set(func, ++lastSerial);
  return serials.get(func)!;
}

function labelOf(cl: starpu_codelet): string {
  return cl.name ?? (cl.model?.symbol || FUNCTIONS.map((key) => ownName(cl, key)).find(Boolean) || 'codelet');
}

/** The fields of the functions that `where` asks for, and that have a driver. */
function kernelFields(cl: starpu_codelet): string[] {
  const what = `codelet ${show(labelOf(cl))}`;
  const where = cl.where === undefined ? undefined : checkInteger(`where of ${what}`, cl.where, 0, ANYWHERE);
  return KERNEL_FIELDS.filter(({ field, bit }) => (where === undefined ? cl[field] : where & bit)).map(
    ({ field }) => (checkFunction(`${field} of ${what}`, cl[field]), field),
  );
}

function familyOf(cl: starpu_codelet): Family {
  const { byStruct, families } = state();
  const known = byStruct.get(cl);
  if (known && FIELDS.every((field, i) => cl[field] === known.fields[i])) return known.family;
  checkKeys('a codelet', cl, [...FIELDS, 'per_worker_stats']);
  checkName('a codelet', labelOf(cl));
  // A function that travels as text is its text. Any other may have variables of its own.
  const functions = kernelFields(cl).map((field) => {
    const func = (cl as Struct)[field] as object;
    return [field, cl.module ? serialOf(func) : String(func)];
  });
  const key = JSON.stringify([labelOf(cl), cl.module, functions, costsOf(cl)], (_, value) =>
    typeof value === 'function' ? serialOf(value) : value,
  );
  if (!families.has(key)) families.set(key, new Map());
  const family = families.get(key)!;
  const all = (known?.families ?? new Set<Family>()).add(family);
  byStruct.set(cl, { fields: FIELDS.map((field) => cl[field]), family, families: all });
  const { rt } = session();
  const get = (): number[] => {
    const names = new Set([...all].flatMap((each) => [...each.values()].map(({ name }) => name)));
    const rows = rt.stats().codelets.filter(({ name }) => names.has(name));
    return rt.workers.map(({ id }) => rows.reduce((sum, { tasks }) => sum + tasks[id], 0));
  };
  Reflect.defineProperty(cl, 'per_worker_stats', { get, configurable: true, enumerable: false });
  statistics.set(cl, get);
  return family;
}

/** Also of a frozen struct, which cannot be given the field. */
const statistics = new WeakMap<object, () => number[]>();

export function nbuffersOf(cl: starpu_codelet): number {
  if (typeof cl !== 'object' || cl === null) throw invalid(`a codelet must be an object, not ${show(cl)}`);
  return checkInteger('nbuffers of a codelet', cl.nbuffers ?? 0, 0);
}

export function derive(cl: starpu_codelet, modes: readonly number[], isBare = false): Derived {
  const family = familyOf(cl);
  const key = `${modes} ${isBare}`;
  const known = family.get(key);
  if (known) return known;
  const { rt, api } = session();
  const { names } = state();
  const label = labelOf(cl);
  let name = label;
  for (let n = 2; names.has(name); n++) name = `${label}#${n}`;
  const data = { modes, isBare, workers: rt.workers, priorities: [STARPU_MIN_PRIO, STARPU_MAX_PRIO] };
  const portable = describe('codelet', name, cl, kernelFields(cl), data);
  // These kernels run in virtual time. From the text here too, or a family would share its first member's variables.
  const kernels = kernelsOf(portable, cl.module ? { ...cl } : fromText(portable, api), data);
  const made = codelet({ name, modes: modes.map(modeOf), ...costsOf(cl), ...kernels });
  const derived = travellingAs(made, portable) as unknown as Derived;
  names.add(name);
  family.set(key, derived);
  return derived;
}

/** On stderr: how the codelet's tasks were shared among the workers. */
export function starpu_display_codelet_stats(cl: starpu_codelet): void {
  nbuffersOf(cl);
  const counts = statistics.get(cl)?.() ?? [];
  const total = counts.reduce((sum, count) => sum + count, 0);
  const lines = session().rt.workers.map(({ id, name }) => {
    const count = counts[id] ?? 0;
    return `  ${name}: ${count} of ${total} tasks (${((100 * count) / (total || 1)).toFixed(1)}%)\n`;
  });
  process.stderr.write(`codelet ${show(labelOf(cl))}\n${lines.join('')}`);
}
