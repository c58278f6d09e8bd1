/** The options of `init`, and the environment variables that stand in for those left out. */
import { MAX_SPES } from '../drivers/cell/simulator/chip.js';
import { BUILT_IN_POLICIES } from '../schedulers/index.js';
import { checkInteger, checkKeys, checkName, show } from './core/check.js';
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
  /** Default: `STARPU_LOG_LEVEL`, or `'warn'`. */
  logLevel?: LogLevel;
}

export interface Settings {
  readonly ncpus: number;
  readonly nspus: number;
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
  readonly logLevel: LogLevel;
}

const MAX_CPU_WORKERS = 1024;

/** A value, and the option or variable that it came from, for error messages. */
interface Choice {
  readonly source: string;
  readonly value: unknown;
  readonly isText: boolean;
}

export function resolveSettings(options: InitOptions): Settings {
  checkKeys('the options of init', options, [
    'ncpus',
    'nspus',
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
    'logLevel',
  ]);
  const choose = (option: keyof InitOptions, ...variables: string[]): Choice | undefined =>
    options[option] === undefined
      ? fromEnvironment(variables)
      : { source: option, value: options[option], isText: false };
  return {
    ncpus: integer(choose('ncpus', 'STARPU_NCPU', 'STARPU_NCPUS'), 0, MAX_CPU_WORKERS) ?? usableCores(),
    nspus: integer(choose('nspus', 'STARPU_NGORDON'), 0, MAX_SPES) ?? 0,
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
    logLevel: oneOf(choose('logLevel', 'STARPU_LOG_LEVEL'), LOG_LEVELS) ?? 'warn',
  };
}

/** An empty variable counts as unset. */
function fromEnvironment(variables: readonly string[]): Choice | undefined {
  const source = variables.find((name) => process.env[name]?.trim());
  return source === undefined ? undefined : { source, value: process.env[source]!.trim(), isText: true };
}

function integer(choice: Choice | undefined, min: number, max: number): number | undefined {
  if (!choice) return undefined;
  const { source, value, isText } = choice;
  return checkInteger(source, isText && /^\d+$/.test(value as string) ? Number(value) : value, min, max);
}

function real(choice: Choice | undefined): number | undefined {
  if (!choice) return undefined;
  const { source, value, isText } = choice;
  const number = isText && /^(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(value as string) ? Number(value) : value;
  if (typeof number === 'number' && number >= 0 && number < Infinity) return number;
  throw invalid(`${source} must be a number of 0 or more, such as 1.5, not ${show(value)}`);
}

function flag(choice: Choice | undefined): boolean | undefined {
  if (!choice) return undefined;
  if (choice.isText) return integer(choice, 0, 1) === 1;
  if (typeof choice.value === 'boolean') return choice.value;
  throw invalid(`${choice.source} must be true or false, not ${show(choice.value)}`);
}

function oneOf<T extends string>(choice: Choice | undefined, allowed: readonly T[]): T | undefined {
  if (!choice || allowed.includes(choice.value as T)) return choice?.value as T | undefined;
  throw invalid(`${choice.source} must be one of ${allowed.join(', ')}, not ${show(choice.value)}`);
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
