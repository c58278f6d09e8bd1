import { cpuEntry } from '../drivers/cpu/entry.js';
import { checkNotInlined } from './core/bundling.js';
import { StarpuError } from './core/errors.js';
import type { EngineSettings } from './core/host/engine.js';
import { Pools } from './core/host/pools.js';
import { Log } from './core/log.js';
import { isWorkerThread, refuseInit } from './core/worker/thread.js';
import { Runtime } from './runtime.js';
import { type InitOptions, resolveSettings, type Settings } from './settings.js';
import { usableCores } from './topology.js';

/** Workers that share cores would spin at each other's expense. */
const SPINS = 1000;
const SPINS_WHEN_OVERSUBSCRIBED = 20;

/** Starts a runtime. Options win over `STARPU_*` variables. */
export async function init(options: InitOptions = {}): Promise<Runtime> {
  if (isWorkerThread()) return refuseInit();
  checkNotInlined();
  const settings = resolveSettings(options);
  const pools = new Pools(settings.resourceLimits);
  try {
    if (settings.platform === undefined)
      for (let i = 0; i < settings.ncpus; i++) pools.startAhead(cpuEntry());
    return await start(settings, pools);
  } catch (error) {
    await pools.close();
    throw error;
  }
}

async function start(settings: Settings, pools: Pools): Promise<Runtime> {
  const log = new Log(settings.logLevel, settings.logFile);
  if (settings.ncuda > 0) log.write('warn', 'STARPU_NCUDA is ignored: there is no CUDA driver');
  // Loaded here, since every worker imports this module along with the user's codelets, and needs none of it.
  const [{ Engine }, { locateStore, ModelStore }] = await Promise.all([
    import('./core/host/engine.js'),
    import('./core/models/store.js'),
  ]);
  const store = new ModelStore(locateStore({ folder: settings.modelDir }), (message) =>
    log.write('warn', message),
  );
  const hardware =
    settings.platform === undefined
      ? await realHardware(settings)
      : (await import('./simulation/simulate.js')).simulatedHardware(settings, store, log);
  if (hardware.drivers.every((driver) => driver.workers.length === 0)) {
    throw new StarpuError('ENODEV', 'a runtime needs at least one worker, and was asked for none');
  }
  const { trace, workerStats, busStats } = settings;
  const record = trace && (await import('./trace/session.js')).openTrace(trace);
  const summaries = workerStats || busStats ? await import('./profiling/summary.js') : undefined;
  const engine = new Engine({ ...settings, log, store, pools, isTraced: trace !== undefined, ...hardware });
  record?.(engine);
  await engine.start();
  if (settings.profiling) engine.profiler.start();
  if (workerStats) engine.atEnd(() => process.stderr.write(summaries!.workerSummary(engine)));
  if (busStats) engine.atEnd(() => process.stderr.write(summaries!.busSummary(engine)));
  return new Runtime(engine);
}

async function realHardware(
  settings: Settings,
): Promise<Pick<EngineSettings, 'drivers' | 'spins' | 'cores'>> {
  const { ncpus, nspus, openclIds, cpuIds, skipKernels } = settings;
  if (skipKernels)
    throw new StarpuError('EINVAL', 'kernels can be skipped only in virtual time; name a platform too');
  const drivers = [(await import('../drivers/cpu/driver.js')).cpuDriver(ncpus)];
  if (nspus > 0)
    drivers.push((await import('../drivers/cell/driver/driver.js')).speDriver(settings, ncpus, 1));
  if (openclIds.length > 0)
    drivers.push(
      ...(await import('../drivers/opencl/driver.js')).openclDrivers(settings, ncpus + nspus, 1 + nspus),
    );
  const workers = drivers.flatMap((driver) => driver.workers);
  const cores = cpuIds && (await import('./core/native/affinity.js')).coresOf(workers, cpuIds);
  const threads = ncpus + (nspus > 0 ? nspus + 1 : 0) + 2 * openclIds.length;
  const room = Math.min(usableCores(), cores ? new Set(cores).size : Infinity);
  return { drivers, cores, spins: threads > room ? SPINS_WHEN_OVERSUBSCRIBED : SPINS };
}
