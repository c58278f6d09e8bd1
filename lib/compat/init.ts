/** Handbook 9.1. */
import { checkKeys } from '../core/check.js';
import { invalid, type StarpuError } from '../core/errors.js';
import { isWorkerThread, refuseInit } from '../core/worker/thread.js';
import type { Runtime } from '../runtime.js';
import type { InitOptions } from '../settings.js';
import { waitForAll } from './acquire.js';
import { EINVAL } from './constants.js';
import { policyOf, setPriorities } from './policy.js';
import { blocking, session, setSession } from './session.js';
import { thread } from './thread.js';
import type { starpu_conf } from './types.js';

/** Calls nest, as in C: the first `starpu_init` starts the runtime, and the last `starpu_shutdown` ends it. */
let users = 0;
let starting: Promise<void> | undefined;
let stopping: Promise<unknown> | undefined;
let deinitPolicy: (() => void) | undefined;

/** A value that is no number stays -1 here, so that `starpu_init` reads the variable and says what is wrong. */
function fromEnvironment(...names: string[]): number {
  const text = names.map((name) => process.env[name]?.trim()).find(Boolean) ?? '';
  return /^\d+$/.test(text) ? Number(text) : -1;
}

function defaultConf(): Required<starpu_conf> {
  return {
    sched_policy_name: process.env.STARPU_SCHED?.trim() || null,
    sched_policy: null,
    ncpus: fromEnvironment('STARPU_NCPU', 'STARPU_NCPUS'),
    ncuda: fromEnvironment('STARPU_NCUDA'),
    nopencl: fromEnvironment('STARPU_NOPENCL'),
    nspus: fromEnvironment('STARPU_NGORDON'),
    calibrate: Math.max(0, fromEnvironment('STARPU_CALIBRATE')),
    use_explicit_workers_bindid: 0,
    workers_bindid: [],
    use_explicit_workers_cuda_gpuid: 0,
    workers_cuda_gpuid: [],
    use_explicit_workers_opencl_gpuid: 0,
    workers_opencl_gpuid: [],
  };
}

/** Returns a new conf, or fills the given one and returns a status. */
export function starpu_conf_init(): Required<starpu_conf>;
export function starpu_conf_init(conf: starpu_conf | null): number;
export function starpu_conf_init(conf?: starpu_conf | null): starpu_conf | number {
  if (conf === undefined) return defaultConf();
  if (typeof conf !== 'object' || conf === null) return -EINVAL;
  Object.assign(conf, defaultConf());
  return 0;
}

function optionsOf(conf: starpu_conf): InitOptions {
  const given = (value: number | undefined): number | undefined => (value === -1 ? undefined : value);
  return {
    ncpus: given(conf.ncpus),
    nspus: given(conf.nspus),
    nopencl: given(conf.nopencl) ?? given(fromEnvironment('STARPU_NOPENCL')),
    openclIds: conf.use_explicit_workers_opencl_gpuid ? conf.workers_opencl_gpuid : undefined,
    cpuIds: conf.use_explicit_workers_bindid ? conf.workers_bindid : undefined,
    calibrate: (given(conf.calibrate) || undefined) as InitOptions['calibrate'],
    sched: conf.sched_policy_name ?? undefined,
  };
}

/** In C, `nopencl` is an upper limit. */
async function withDevicesThereAre(
  init: (options: InitOptions) => Promise<Runtime>,
  options: InitOptions,
  hasWarned = false,
): Promise<Runtime> {
  try {
    return await init(options);
  } catch (error) {
    const { code, message } = error as StarpuError;
    if (code !== 'ENODEV' || !options.nopencl || !message.startsWith('OpenCL')) throw error;
    if (!hasWarned) process.emitWarning(`${message}; going on with fewer devices`);
    return withDevicesThereAre(init, { ...options, nopencl: options.nopencl - 1 }, true);
  }
}

async function start(conf: starpu_conf): Promise<void> {
  if (isWorkerThread()) return refuseInit();
  checkKeys('a starpu_conf', conf, Object.keys(defaultConf()));
  const options = optionsOf(conf);
  const own = !options.sched && conf.sched_policy ? policyOf(conf.sched_policy) : undefined;
  await stopping;
  setPriorities(0, 1);
  try {
    const [{ init }, runtime, { record }, api] = await Promise.all([
      import('../init.js'),
      import('../runtime.js'),
      import('../simulation/record.js'),
      // oxlint-disable-next-line import/no-cycle -- A kernel can name every export.
      import('./index.js'),
    ]);
    const rt = await withDevicesThereAre(init, { ...options, sched: own?.sched ?? options.sched });
    setSession({ rt, engine: runtime.Runtime.engineOf(rt)!, api, record });
    thread.workers = rt.workers;
    deinitPolicy = own?.deinit;
  } catch (error) {
    thread.workers = undefined;
    throw error;
  }
}

/** Gives 0, or `-ENODEV` if there would be no worker. */
export function starpu_init(conf: starpu_conf | null = null): Promise<number> {
  return blocking(async () => {
    try {
      await (starting ??= start(conf ?? {}));
      users++;
    } catch (error) {
      starting = undefined;
      throw error;
    }
  });
}

async function stop(rt: Runtime): Promise<void> {
  try {
    await waitForAll().finally(() => rt.shutdown());
  } finally {
    try {
      deinitPolicy?.();
    } finally {
      setSession(undefined);
      thread.workers = undefined;
    }
  }
}

/** Waits for all tasks. Rejects with a failure that the program has not been told of, and still shuts down. */
export function starpu_shutdown(): Promise<number> {
  return blocking(async () => {
    const { rt } = session();
    if (users === 0) throw invalid('starpu_shutdown has been called once for each starpu_init already');
    if (--users > 0) return;
    starting = undefined;
    const stopped = stop(rt);
    stopping = stopped.catch(() => {});
    await stopped;
  });
}
