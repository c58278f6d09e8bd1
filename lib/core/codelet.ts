import { checkFunction, checkKeys, checkName, show } from './check.js';
import { invalid } from './errors.js';
import { checkCosts, type Costs } from './models/definition.js';
import { ACCESS_OF_MODE, type Mode } from './modes.js';
import { definePortable } from './portable.js';
import type { Team } from './team.js';
import type { WorkerInfo } from './workers.js';
import { checkOpenCL, type Device, type DeviceViews, type OpenCLKernel } from './opencl.js';

export interface KernelContext {
  /** The worker that runs this kernel. */
  readonly worker: WorkerInfo;
  /** Follows the task's `signal`, also in a kernel that never yields. To give way, call `throwIfAborted`. */
  readonly signal: AbortSignal;
  /** The workers that run this task together. Without the option `team`, a team of one. */
  readonly team: Team;
  /** Adds to the joules that this task has used, for the codelet's energy model. */
  reportEnergy(joules: number): void;
}

/** The drivers add what is particular to these two. */
export interface CpuContext extends KernelContext {}
export interface SpeContext extends KernelContext {}

export interface OpenCLContext extends KernelContext {
  readonly device: Device;
}

export type Kernel<Buffers, Args, Result, Context = KernelContext> = (
  buffers: Buffers,
  args: Args,
  context: Context,
) => Result | PromiseLike<Result>;

/** One buffer for each mode, and any number more if there is a `rest` mode. */
export type BuffersFor<Modes extends readonly Mode[], Rest> = [Rest] extends [undefined]
  ? Readonly<{ [K in keyof Modes]: unknown }>
  : readonly [...{ [K in keyof Modes]: unknown }, ...unknown[]];

export interface CodeletDefinition<
  Modes,
  Rest,
  Buffers,
  Args,
  Result,
  Name extends string = string,
> extends Costs<NoInfer<Args>> {
  /** Unique among the codelets that one runtime sees. */
  name: string;
  /**
   * `import.meta.url` of the module that exports this codelet: workers import it.
   * Without it the functions travel as source text, and can use no outer variable.
   */
  module?: string | URL;
  /** How the task uses each of its handles. */
  modes: Modes;
  /** The mode of any further handles. */
  rest?: Rest;
  cpu?: Kernel<Buffers, Args, Result, CpuContext>;
  /** Its buffers are views of the local store. It cannot be async. */
  spe?: Kernel<Buffers, Args, Result, SpeContext>;
  /** One OpenCL kernel, or a host function that launches any. */
  opencl?: OpenCLKernel<Buffers, Args, Name> | Kernel<DeviceViews<Buffers>, Args, Result, OpenCLContext>;
}

/** A computation, with a kernel for each type of worker that can run it. */
export interface Codelet<
  Buffers extends readonly unknown[] = never,
  Args = never,
  Result = unknown,
> extends Costs<Args> {
  readonly name: string;
  readonly modes: readonly Mode[];
  readonly rest?: Mode;
  readonly cpu?: Kernel<Buffers, Args, Result, CpuContext>;
  readonly spe?: Kernel<Buffers, Args, Result, SpeContext>;
  readonly opencl?: OpenCLKernel<never, Args> | Kernel<never, Args, Result, OpenCLContext>;
}

/** An OpenCL kernel's parameters are declared in its source, so unless a function gives their type, any will do. */
type ArgsFor<Args, KernelName> = [KernelName] extends [never]
  ? Args
  : [Args] extends [undefined]
    ? unknown
    : Args;

const KERNELS = ['cpu', 'spe', 'opencl'] as const;
const KEYS = ['name', 'module', 'modes', 'rest', 'model', 'energy', 'flops', ...KERNELS];

export function codelet<
  const Modes extends readonly Mode[],
  Rest extends Mode | undefined = undefined,
  Buffers extends BuffersFor<Modes, Rest> = BuffersFor<Modes, Rest>,
  Args = undefined,
  Result = void,
  Name extends string = never,
>(
  definition: CodeletDefinition<Modes, Rest, Buffers, Args, Result, Name>,
): Codelet<Buffers, ArgsFor<Args, Name>, Result>;
export function codelet(
  definition: CodeletDefinition<readonly Mode[], Mode, never, never, unknown>,
): Codelet {
  checkKeys('the definition of a codelet', definition, KEYS);
  const { modes, rest } = definition;
  const what = `codelet ${show(checkName('a codelet', definition.name))}`;
  if (!Array.isArray(modes)) throw invalid(`${what} needs modes, an array with one mode for each handle`);
  for (const mode of rest === undefined ? modes : [...modes, rest]) {
    if (!ACCESS_OF_MODE.has(mode)) {
      throw invalid(
        `${what} has the unknown mode ${show(mode)}; use ${[...ACCESS_OF_MODE.keys()].join(', ')}`,
      );
    }
  }
  checkCosts(what, definition);
  if (definition.opencl !== undefined) checkOpenCL(what, definition.opencl);
  for (const type of ['cpu', 'spe'] as const)
    if (definition[type] !== undefined) checkFunction(`${type} of ${what}`, definition[type]);
  return definePortable('codelet', { ...definition, modes: Object.freeze([...modes]) }, KERNELS);
}
