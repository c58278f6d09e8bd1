import { checkFunction, checkKeys, show } from '../core/check.js';
import { typeOfArray } from '../core/data/arrays.js';
import { invalid, StarpuError } from '../core/errors.js';
import type { ReductionMethods } from '../core/host/handle.js';
import type { Mode } from '../core/modes.js';
import { portableOf } from '../core/portable.js';
import type { Runtime } from '../runtime.js';
import { checkOptions, isArray, isHandle, type Operand, OPTIONS, spaceOf } from './arguments.js';
import { chunksOf, crewOf } from './chunks.js';
import { type AnyCodelet, bodyCodelet, elementwise } from './codelets.js';
import { run } from './run.js';
import type { Body, Data, DataList, DataOf, LoopDomain, LoopOptions, TileReduction } from './types.js';

/** Runs `body` on each chunk of a range or of some data. Data that it cuts has the mode `'rw'` unless it is given one. */
export function parallelFor<
  const Domain extends LoopDomain,
  const Split extends DataList = [],
  const Whole extends DataList = [],
  Args extends object = object,
>(
  rt: Runtime,
  over: Domain,
  body: NoInfer<Body<DataOf<Domain, Split, Whole>, Args, unknown>>,
  options?: LoopOptions<Split, Whole, Args>,
): Promise<void>;
export async function parallelFor(
  rt: Runtime,
  over: unknown,
  body: unknown,
  options: LoopOptions = {},
): Promise<void> {
  checkOptions('parallelFor', options, OPTIONS);
  await loop(rt, over, body, options, { what: 'parallelFor', mode: 'rw' });
}

/**
 * Folds the results of `body` on each chunk, in the chunks' order and on the calling thread. Data has the mode `'r'`
 * unless it is given one. An empty loop gives `initial`, or else what `body` makes of an empty chunk.
 */
export function reduce<
  const Domain extends LoopDomain,
  Result,
  const Split extends DataList = [],
  const Whole extends DataList = [],
  Args extends object = object,
>(
  rt: Runtime,
  over: Domain,
  body: Body<DataOf<Domain, Split, Whole>, NoInfer<Args>, Result>,
  combine: NoInfer<(a: Result, b: Result) => Result>,
  options?: LoopOptions<Split, Whole, Args> & { initial?: NoInfer<Result> },
): Promise<Result>;
/** `body` adds to its worker's copy of `into`, which it gets after its other data. The copies are folded into `into`. */
export function reduce<
  const Domain extends LoopDomain,
  Into extends Data,
  const Split extends DataList = [],
  const Whole extends DataList = [],
  Args extends object = object,
>(
  rt: Runtime,
  over: Domain,
  body: NoInfer<Body<[...DataOf<Domain, Split, Whole>, Into], Args, unknown>>,
  tile: TileReduction<Into>,
  options?: LoopOptions<Split, Whole, Args>,
): Promise<void>;
export async function reduce(
  rt: Runtime,
  over: unknown,
  body: unknown,
  how: unknown,
  options: LoopOptions & { initial?: unknown } = {},
): Promise<unknown> {
  const kind = { what: 'reduce', mode: 'r' } as const;
  if (typeof how !== 'function') {
    checkOptions('reduce', options, OPTIONS);
    await loop(rt, over, body, options, { ...kind, tile: tileOf(how) });
    return;
  }
  checkOptions('reduce', options, [...OPTIONS, 'initial']);
  const first = options.initial === undefined ? [] : [options.initial];
  const results = await loop(rt, over, body, options, {
    ...kind,
    results: first.length > 0 ? 'any' : 'some',
  });
  return [...first, ...results].reduce((a, b) => how(a, b));
}

interface Kind {
  readonly what: string;
  /** Of data that is cut, by default. */
  readonly mode: Mode;
  /** Whether the chunks' results are wanted, and whether there must be one. */
  readonly results?: 'any' | 'some';
  readonly tile?: { readonly into: Data; readonly reduction?: ReductionMethods<unknown> };
}

async function loop(
  rt: Runtime,
  over: unknown,
  given: unknown,
  options: LoopOptions,
  { what, mode, results, tile }: Kind,
): Promise<unknown[]> {
  if (typeof rt?.submit !== 'function')
    throw invalid(`${what} takes a runtime first, as from await init(), not ${show(rt)}`);
  const own = portableOf('codelet', given) && (given as AnyCodelet);
  if (!own && typeof given !== 'function')
    throw invalid(`the body of ${what} must be a function or a codelet, not ${show(given)}`);
  const space = spaceOf(what, over, options);
  const target: Operand[] = tile ? [{ role: 'whole', data: tile.into, mode: 'redux' }] : [];
  const operands = [...space.operands, ...target].map((operand, index) => ({
    ...operand,
    mode: modeOf(operand, own && (own.modes[index] ?? own.rest), operand.role === 'whole' ? 'r' : mode),
    isArray: isArray(operand.data),
  }));
  const body = own ?? bodyCodelet(what, given as Function, operands, results !== undefined);
  const crew = crewOf(rt, body, { ...space, operands });
  const chunks = chunksOf(space, crew, options);

  const { signal, schedule } = options;
  // Cancelled tasks would spoil the data.
  if (signal?.aborted)
    throw new StarpuError('ECANCELED', `${what} was cancelled by its signal`, { cause: signal.reason });
  if (chunks.length === 0) {
    if (results !== 'some') return [];
    if (space.given) throw invalid(`${what} over no parts has no result; give it the option initial`);
    chunks.push({ start: space.start, end: space.start, step: space.step, index: 0 });
  }
  const dealtTo = schedule === 'static' && chunks.length > 1 ? crew.workers : undefined;
  return run(rt, { body, operands, chunks, dealtTo, reduction: tile?.reduction }, options);
}

function modeOf({ role, mode: named }: Operand, declared: Mode | undefined, usual: Mode): Mode {
  if (named && declared && named !== declared)
    throw invalid(`the loop gives mode ${show(named)} to data for which its codelet has ${show(declared)}`);
  const mode = named ?? declared ?? usual;
  if (role === 'whole' && mode === 'w')
    throw invalid(`with mode 'w' every chunk would overwrite all of the data in whole; put it in split`);
  return mode;
}

function tileOf(how: unknown): Kind['tile'] {
  if (typeof how !== 'object' || how === null || !('into' in how))
    throw invalid(`reduce needs a function that combines two results, or { into }, not ${show(how)}`);
  checkKeys('a tile reduction', how, ['into', 'identity', 'combine']);
  const { into, identity, combine } = how as {
    into: unknown;
    identity?: number | bigint;
    combine?: Function;
  };
  if (!isArray(into) && !isHandle(into))
    throw invalid(`into must be a typed array or a handle, not ${show(into)}`);
  if (isHandle(into)) {
    if (identity === undefined && combine === undefined) return { into };
    if (!['variable', 'vector', 'matrix', 'block'].includes(into.kind))
      throw invalid(`${show(into)} cannot be combined by elements; use setReduction, and pass into alone`);
  }
  checkFunction('combine of a tile reduction', combine);
  const wanted = (isArray(into) ? typeOfArray(into)! : into.type).name.startsWith('Big')
    ? 'bigint'
    : 'number';
  if (typeof identity !== wanted)
    throw invalid(`identity of this tile reduction must be a ${wanted}, not ${show(identity)}`);
  return { into, reduction: elementwise(identity!, combine!) };
}
