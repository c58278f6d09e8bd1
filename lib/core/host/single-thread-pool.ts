import { createRequire } from 'node:module';
import type { ResourceLimits } from 'node:worker_threads';
import type { Piscina } from 'piscina';
import { invalid, StarpuError } from '../errors.js';
import { summarize } from '../threads/thrown.js';
import { withExecArgv } from './exec-argv.js';

/** In MB, with a margin. Beyond these, Node ends the whole process and not just the thread. 0 means its default. */
const SAFE_LIMITS = [
  ['stackSizeMb', 0.25, Infinity],
  ['maxOldGenerationSizeMb', 4, Infinity],
  ['codeRangeSizeMb', 0, 4096],
] as const;

function checkLimits(limits: ResourceLimits = {}): void {
  for (const [key, least, most] of SAFE_LIMITS) {
    const value = limits[key];
    if (!value || (value >= least && value <= most)) continue;
    const bound = value < least ? `at least ${least}` : `at most ${most}`;
    throw invalid(`${key} of resourceLimits must be ${bound} for a thread to start, not ${value}`);
  }
}

/**
 * A piscina pool of exactly one thread, which it replaces when it dies. Between piscina's tasks the thread's
 * event loop runs. The owner learns of a death from the thread's own events, so the pool's are ignored.
 * Tasks go to the default export of `entry`, which finds `setup` in its `workerData`.
 */
export function singleThreadPool<Input, Output>(
  entry: URL,
  { setup, resourceLimits }: { setup?: unknown; resourceLimits?: ResourceLimits },
): Piscina<Input, Output> {
  checkLimits(resourceLimits);
  // Importing a CommonJS package would first start a parser for its exports.
  const Pool: typeof Piscina = createRequire(import.meta.url)('piscina');
  let pool: Piscina<Input, Output>;
  try {
    pool = withExecArgv(
      (execArgv) =>
        new Pool<Input, Output>({
          filename: new URL('../worker/boot.cjs', import.meta.url).href,
          workerData: { entry: entry.href, setup },
          resourceLimits,
          execArgv,
          minThreads: 1,
          maxThreads: 1,
          idleTimeout: Infinity,
          atomics: 'disabled',
          recordTiming: false,
        }),
    );
  } catch (cause) {
    throw new StarpuError('EWORKER', `a thread could not start: ${summarize(cause)}`, { cause });
  }
  pool.on('error', () => {});
  return pool;
}
