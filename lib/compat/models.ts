/** Handbook 4.7 and 9.9. */
import { join } from 'node:path';
import { checkFunction, checkInteger, checkKeys, checkName } from '../core/check.js';
import type { Cost, Costs, EnergyModel } from '../core/models/definition.js';
import { robustDeviation, robustMean } from '../core/models/estimate.js';
import { safeName } from '../core/models/files/location.js';
import { locateStore, ModelStore } from '../core/models/store.js';
import { resolveSettings } from '../settings.js';
import * as C from './constants.js';
import { ARCHITECTURES } from './enums.js';
import type { starpu_codelet, starpu_perfmodel_t } from './types.js';

/** From `STARPU_HISTORY_BASED` on. */
const LEARNED = ['history', 'regression', 'nonlinear'] as const;

function translate(what: string, model: starpu_perfmodel_t): EnergyModel<unknown> {
  checkKeys(what, model, ['type', 'symbol', 'cost_model', 'per_arch']);
  const type = checkInteger(`type of ${what}`, model.type ?? 0, 0, C.STARPU_NL_REGRESSION_BASED);
  if (type >= C.STARPU_HISTORY_BASED) return { type: LEARNED[type - C.STARPU_HISTORY_BASED] };
  if (type === C.STARPU_COMMON) {
    checkFunction(`cost_model of ${what}`, model.cost_model);
    return { cost: model.cost_model! };
  }
  const costs = ARCHITECTURES.map((name, arch) => [name, model.per_arch?.[arch]?.cost_model] as const);
  return {
    cost: Object.fromEntries(costs.filter(([name, cost]) => cost && name !== 'cuda')) as Cost<unknown>,
  };
}

export function costsOf({ model, power_model }: starpu_codelet): Costs<unknown> {
  const symbol = model?.symbol ?? undefined;
  return {
    model: model ? { ...translate("a codelet's model", model), symbol } : undefined,
    energy: power_model ? translate("a codelet's power_model", power_model) : undefined,
  };
}

function openStore(): ModelStore {
  return new ModelStore(locateStore(), (message) => process.emitWarning(message));
}

/** The stored model, with a `list` of entries for each architecture; or `-ENOENT`. */
export function starpu_load_history_debug(symbol: string): starpu_perfmodel_t | number {
  const stored = openStore().load(checkName('a model', symbol));
  if (!stored) return -C.ENOENT;
  const { maxError } = resolveSettings({ sched: 'eager' }).calibration;
  const per_arch = ARCHITECTURES.map((name) => ({
    list: Object.entries(stored.time[name] ?? {}).map(([footprint, { size, n, recent }]) => ({
      footprint: parseInt(footprint, 16),
      size,
      mean: robustMean(recent, recent.length, maxError),
      deviation: robustDeviation(recent, recent.length, maxError),
      nsample: n,
    })),
  }));
  return { type: C.STARPU_HISTORY_BASED + LEARNED.indexOf(stored.type), symbol, per_arch };
}

/** The model's file, which holds the samples of all architectures. */
export function starpu_perfmodel_debugfilepath(model: starpu_perfmodel_t, arch: number): string {
  starpu_perfmodel_get_arch_name(arch);
  const { folder, host } = locateStore();
  return join(folder, safeName(host), 'codelets', `${safeName(checkName('a model', model?.symbol))}.json`);
}

/** As model files and `starpu-ts perfmodel` call it. */
export function starpu_perfmodel_get_arch_name(arch: number): string {
  return ARCHITECTURES[checkInteger('an architecture', arch, 0, ARCHITECTURES.length - 1)];
}

/** Runtimes that start afterwards use the new figures. */
export async function starpu_force_bus_sampling(): Promise<void> {
  (await import('../sample-buses.js')).sampleBuses(openStore());
}
