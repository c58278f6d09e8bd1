/** The options of `init`, and the environment variables that stand in for those left out. */
import { BUILT_IN_POLICIES } from '../schedulers/index.js';
import { checkInteger, checkKeys, show } from './core/check.js';
import { invalid } from './core/errors.js';
import { LOG_LEVELS, type LogLevel } from './core/log.js';
import type { Policy } from './core/policy.js';
import { portableOf } from './core/portable.js';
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
  /** Default: `STARPU_LOG_LEVEL`, or `'warn'`. */
  logLevel?: LogLevel;
}

export interface Settings {
  readonly ncpus: number;
  readonly nspus: number;
  readonly maxChain: number;
  readonly checkDma: boolean;
  readonly policy: Policy;
  readonly logLevel: LogLevel;
}

const MAX_CPU_WORKERS = 1024;
const MAX_SPES = 8;

/** A value, and the option or variable that it came from, for error messages. */
interface Choice {
  readonly source: string;
  readonly value: unknown;
  readonly isText: boolean;
}

export function resolveSettings(options: InitOptions): Settings {
  checkKeys('the options of init', options, ['ncpus', 'nspus', 'maxChain', 'checkDma', 'sched', 'logLevel']);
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
