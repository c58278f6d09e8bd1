/** The options of `init`, and the environment variables that stand in for those left out. */
import type { ResourceLimits } from 'node:worker_threads';
import { MAX_SPES } from '../drivers/cell/simulator/chip.js';
import { BUILT_IN_POLICIES } from '../schedulers/index.js';
import { type Choice, flag, fromEnvironment, integer, integers, oneOf, real, text } from './choices.js';
import { checkKeys, checkName, show } from './core/check.js';
import { invalid } from './core/errors.js';
import type { Calibration } from './core/graph/estimate-table.js';
import { LOG_LEVELS, type LogLevel } from './core/log.js';
import type { Policy, Weights } from './core/policy.js';
import { portableOf } from './core/portable.js';
import type { Platform } from './simulation/platform.js';
import { usableCores } from './topology.js';

export interface InitOptions {
  /** CPU workers. Default: `STARPU_NCPU`, `STARPU_NCPUS`, or the cores that this process may use. */
  ncpus?: number;
  /** Emulated Cell SPEs, up to 8. Default: `STARPU_NGORDON`, or none. */
  nspus?: number;
  /** OpenCL devices, up to 16. Default: `STARPU_NOPENCL`, as many as `openclIds` names, or none. */
  nopencl?: number;
  /** Which devices, by their place among all. Default: `STARPU_WORKERS_OPENCLID`, or the first ones. */
  openclIds?: readonly number[];
  /** The MiB that data may take on each of them. Default: `STARPU_LIMIT_GPU_MEM`, or nine tenths of its memory. */
  gpuMemory?: number;
  /** Binds the OpenCL workers, then the SPEs, then the CPU workers to these cores in turn. Default: `STARPU_WORKERS_CPUID`, or none. */
  cpuIds?: readonly number[];
  /** The most tasks in one chain of an SPE; 1 turns chaining off. Default: `STARPU_MAX_CHAIN`, or 16. */
  maxChain?: number;
  /** Whether the SPEs' DMA race checker is on. Default: `STARPU_CHECK_DMA`, or off. */
  checkDma?: boolean;
  /** A built-in policy's name, or your own policy. Default: `STARPU_SCHED`, or `'eager'`. */
  sched?: string | Policy;
  /** 0 times what is unknown, 1 keeps refining, 2 starts afresh. Default: `STARPU_CALIBRATE`, or 0. */
  calibrate?: 0 | 1 | 2;
  /** Where performance models are stored. Default: `STARPU_PERF_MODEL_DIR`, `STARPU_HOME`, or the home folder. */
  modelDir?: string;
  /** Whether devices fetch a task's data while they run the one before. Default: `STARPU_PREFETCH`, or on. */
  prefetch?: boolean;
  /** The weights of dmda's cost. Defaults: `STARPU_SCHED_ALPHA` or 1, `_BETA` or 1, `_GAMMA` or 1000, `STARPU_IDLE_POWER` or 0. */
  alpha?: number;
  beta?: number;
  gamma?: number;
  idlePower?: number;
  /** Runs in virtual time on this platform: a built-in's name, a JSON file, or a description. Default: `STARPU_PLATFORM`. */
  platform?: string | Platform;
  /** On a platform: run no kernel, and allocate no memory. Default: `STARPU_SKIP_KERNELS`, or off. */
  skipKernels?: boolean;
  /** `submit` blocks at this many pending tasks. Default: `STARPU_LIMIT_MAX_SUBMITTED_TASKS`, or it never does. */
  maxSubmitted?: number;
  /** And goes on at this many. Default: `STARPU_LIMIT_MIN_SUBMITTED_TASKS`, or half as many. */
  minSubmitted?: number;
  /** Reports on stderr when no task has ended for so many ms. Default: `STARPU_WATCHDOG_TIMEOUT`, which is in µs, or off. */
  watchdogTimeout?: number;
  /** Fails a task whose kernel writes to an `'r'` buffer. Slow. Default: `STARPU_CHECK_ACCESS`, or off. */
  checkAccess?: boolean;
  /** The heap and stack of each worker's thread, as for a `Worker`. */
  resourceLimits?: ResourceLimits;
  /** Starts with `rt.profiling` on. Default: `STARPU_PROFILING`, or off. */
  profiling?: boolean;
  /** Print tables on stderr when the runtime ends. Defaults: `STARPU_WORKER_STATS` and `STARPU_BUS_STATS`, or off. */
  workerStats?: boolean;
  busStats?: boolean;
  /** Records a trace in this file, or with `true` in a new one. Default: on if `STARPU_GENERATE_TRACE` or `STARPU_FXT_PREFIX` is set. */
  trace?: boolean | string;
  /** Default: `STARPU_LOG_LEVEL`, `'silent'` with `STARPU_SILENT`, or `'warn'`. */
  logLevel?: LogLevel;
  /** A file that the log is added to. Default: `STARPU_LOGFILENAME`, or stderr. */
  logFile?: string;
}

export interface TraceSettings {
  readonly file: string | undefined;
  /** Where to make a file, if none is named. */
  readonly folder: string | undefined;
  /** Whether to write `paje.trace` too. */
  readonly paje: boolean;
}

export interface Settings {
  readonly ncpus: number;
  readonly nspus: number;
  /** One for each OpenCL worker. */
  readonly openclIds: readonly number[];
  readonly gpuMemory: number | undefined;
  readonly cpuIds: readonly number[] | undefined;
  readonly maxChain: number;
  readonly checkDma: boolean;
  readonly policy: Policy;
  readonly calibrate: number;
  readonly calibration: Calibration;
  readonly modelDir: string | undefined;
  readonly prefetch: boolean;
  readonly weights: Weights;
  readonly platform: unknown;
  readonly skipKernels: boolean;
  readonly maxSubmitted: number | undefined;
  readonly minSubmitted: number | undefined;
  readonly watchdogTimeout: number | undefined;
  readonly checkAccess: boolean;
  readonly resourceLimits: ResourceLimits | undefined;
  readonly profiling: boolean;
  readonly workerStats: boolean;
  readonly busStats: boolean;
  readonly trace: TraceSettings | undefined;
  /** There is no driver for them. */
  readonly ncuda: number;
  readonly logLevel: LogLevel;
  readonly logFile: string | undefined;
}

const MAX_CPU_WORKERS = 1024;
const MAX_DEVICES = 16;
const MAX_CORE = 8191;

export function resolveSettings(options: InitOptions): Settings {
  checkKeys('the options of init', options, [
    'ncpus',
    'nspus',
    'nopencl',
    'openclIds',
    'gpuMemory',
    'cpuIds',
    'maxChain',
    'checkDma',
    'sched',
    'calibrate',
    'modelDir',
    'prefetch',
    'alpha',
    'beta',
    'gamma',
    'idlePower',
    'platform',
    'skipKernels',
    'maxSubmitted',
    'minSubmitted',
    'watchdogTimeout',
    'checkAccess',
    'resourceLimits',
    'profiling',
    'workerStats',
    'busStats',
    'trace',
    'logLevel',
    'logFile',
  ]);
  const choose = (option: keyof InitOptions, ...variables: string[]): Choice | undefined =>
    options[option] === undefined
      ? fromEnvironment(variables)
      : { source: option, value: options[option], isText: false };
  const maxSubmitted = integer(choose('maxSubmitted', 'STARPU_LIMIT_MAX_SUBMITTED_TASKS'), 1, 2 ** 31 - 1);
  const watchdog = choose('watchdogTimeout', 'STARPU_WATCHDOG_TIMEOUT');
  return {
    ncpus: integer(choose('ncpus', 'STARPU_NCPU', 'STARPU_NCPUS'), 0, MAX_CPU_WORKERS) ?? usableCores(),
    nspus: integer(choose('nspus', 'STARPU_NGORDON'), 0, MAX_SPES) ?? 0,
    openclIds: devicesOf(choose('nopencl', 'STARPU_NOPENCL'), choose('openclIds', 'STARPU_WORKERS_OPENCLID')),
    gpuMemory: real(choose('gpuMemory', 'STARPU_LIMIT_GPU_MEM')),
    cpuIds: integers(choose('cpuIds', 'STARPU_WORKERS_CPUID'), MAX_CORE),
    maxChain: integer(choose('maxChain', 'STARPU_MAX_CHAIN'), 1, 1024) ?? 16,
    checkDma: flag(choose('checkDma', 'STARPU_CHECK_DMA')) ?? false,
    policy: policyOf(choose('sched', 'STARPU_SCHED')),
    calibrate: integer(choose('calibrate', 'STARPU_CALIBRATE'), 0, 2) ?? 0,
    calibration: {
      minimum: integer(fromEnvironment(['STARPU_CALIBRATE_MINIMUM']), 1, 1_000_000) ?? 10,
      maxError: real(fromEnvironment(['STARPU_HISTORY_MAX_ERROR'])) ?? 50,
    },
    modelDir: options.modelDir === undefined ? undefined : checkName('modelDir', options.modelDir),
    prefetch: flag(choose('prefetch', 'STARPU_PREFETCH')) ?? true,
    weights: {
      alpha: real(choose('alpha', 'STARPU_SCHED_ALPHA')) ?? 1,
      beta: real(choose('beta', 'STARPU_SCHED_BETA', 'STARPU_BETA')) ?? 1,
      gamma: real(choose('gamma', 'STARPU_SCHED_GAMMA', 'STARPU_GAMMA')) ?? 1000,
      idlePower: real(choose('idlePower', 'STARPU_IDLE_POWER')) ?? 0,
    },
    platform: choose('platform', 'STARPU_PLATFORM')?.value,
    skipKernels: flag(choose('skipKernels', 'STARPU_SKIP_KERNELS')) ?? false,
    maxSubmitted,
    minSubmitted:
      maxSubmitted &&
      integer(choose('minSubmitted', 'STARPU_LIMIT_MIN_SUBMITTED_TASKS'), 0, maxSubmitted - 1),
    watchdogTimeout: watchdog && real(watchdog)! / (watchdog.isText ? 1e3 : 1),
    checkAccess: flag(choose('checkAccess', 'STARPU_CHECK_ACCESS')) ?? false,
    resourceLimits: limitsOf(options.resourceLimits),
    profiling: flag(choose('profiling', 'STARPU_PROFILING')) ?? false,
    workerStats: flag(choose('workerStats', 'STARPU_WORKER_STATS')) ?? false,
    busStats: flag(choose('busStats', 'STARPU_BUS_STATS')) ?? false,
    trace: traceOf(options.trace),
    ncuda: integer(fromEnvironment(['STARPU_NCUDA']), 0, MAX_CPU_WORKERS) ?? 0,
    logLevel:
      oneOf(choose('logLevel', 'STARPU_LOG_LEVEL'), LOG_LEVELS) ??
      (flag(fromEnvironment(['STARPU_SILENT'])) ? 'silent' : 'warn'),
    logFile: text(choose('logFile', 'STARPU_LOGFILENAME')),
  };
}

function devicesOf(count: Choice | undefined, chosen: Choice | undefined): number[] {
  const ids = integers(chosen, 1023);
  const length = integer(count, 0, MAX_DEVICES) ?? Math.min(ids?.length ?? 0, MAX_DEVICES);
  if (ids && ids.length < length)
    throw invalid(
      `${count!.source} asks for ${length} devices, and ${chosen!.source} names only ${ids.length}`,
    );
  return Array.from({ length }, (_, index) => ids?.[index] ?? index);
}

function limitsOf(limits: ResourceLimits | undefined): ResourceLimits | undefined {
  if (limits === undefined) return undefined;
  checkKeys('resourceLimits', limits, [
    'maxOldGenerationSizeMb',
    'maxYoungGenerationSizeMb',
    'codeRangeSizeMb',
    'stackSizeMb',
  ]);
  for (const [source, value] of Object.entries(limits))
    if (value !== undefined) real({ source, value, isText: false });
  return { ...limits };
}

function traceOf(option: unknown): TraceSettings | undefined {
  const folder = text(fromEnvironment(['STARPU_FXT_PREFIX']));
  if (option === undefined) {
    const paje = flag(fromEnvironment(['STARPU_GENERATE_TRACE'])) ?? false;
    return paje || folder !== undefined ? { file: undefined, folder, paje } : undefined;
  }
  if (option === false) return undefined;
  if (option === true) return { file: undefined, folder, paje: false };
  if (typeof option === 'string' && option !== '') return { file: option, folder, paje: false };
  throw invalid(`trace must be the path of a file, true or false, not ${show(option)}`);
}

function policyOf(choice: Choice | undefined): Policy {
  if (portableOf('policy', choice?.value)) return choice!.value as Policy;
  if (typeof choice?.value === 'object')
    throw invalid('sched must be a name, or a policy made with policy()');
  const name = oneOf(choice, [...BUILT_IN_POLICIES.map((policy) => policy.name), 'help']);
  if (name === 'help') {
    const lines = BUILT_IN_POLICIES.map((policy) => `  ${policy.name.padEnd(8)}${policy.description}\n`);
    process.stderr.write(`STARPU_SCHED can be one of these; going on with the first:\n${lines.join('')}`);
  }
  return BUILT_IN_POLICIES.find((policy) => policy.name === name) ?? BUILT_IN_POLICIES[0];
}
