import { robustDeviation, robustMean } from '../../core/models/estimate.js';
import { type Fit, fitRegression } from '../../core/models/regression.js';
import type { StoredModel, Table } from '../../core/models/store.js';
import type { DeviceModel, Measurement } from '../../simulation/starpu/model-file.js';

const DEFAULT_MAX_ERROR = 50;

/** What is known of one architecture. */
export interface Series {
  name: string;
  /** Sorted by size. */
  measurements: Measurement[];
  fit: Fit | undefined;
}

/** A model of ours or of C StarPU, as `show` and `plot` need it. */
export interface ModelView {
  symbol: string;
  time: Series[];
  energy: Series[];
}

export function viewStored(symbol: string, { type, time, energy }: StoredModel): ModelView {
  const maxError = historyMaxError();
  const seriesOf = (table: Table): Series[] =>
    Object.entries(table).map(([name, entries]) => {
      const measurements = Object.entries(entries).map(([hash, { size, n, recent }]) => ({
        hash,
        size,
        mean: robustMean(recent, recent.length, maxError),
        deviation: robustDeviation(recent, recent.length, maxError),
        n,
      }));
      const points = measurements.map(({ size, mean, n }) => ({ size, time: mean, count: n }));
      const fit = type === 'history' ? undefined : fitRegression(points, type === 'nonlinear');
      return { name, measurements, fit };
    });
  return { symbol, time: tidy(seriesOf(time)), energy: tidy(seriesOf(energy)) };
}

export function viewStarpu(symbol: string, models: DeviceModel[]): ModelView {
  const time = models.map((model) => ({
    name: nameOf(model),
    measurements: model.measurements,
    fit: model.fit,
  }));
  return { symbol, time: tidy(time), energy: [] };
}

/** The handbook's names: `cpu`, `cuda_0`. */
function nameOf({ devices, implementation }: DeviceModel): string {
  const names = devices.map(
    ({ type, id, cores }) =>
      `${type === 'cpu' && id === 0 ? type : `${type}_${id}`}${cores > 1 ? ` (${cores} cores)` : ''}`,
  );
  return `${names.join(' + ')}${implementation > 0 ? `, implementation ${implementation}` : ''}`;
}

function tidy(series: Series[]): Series[] {
  for (const { measurements } of series)
    measurements.sort((a, b) => a.size - b.size || (a.hash < b.hash ? -1 : 1));
  return series
    .filter(({ measurements, fit }) => measurements.length > 0 || fit)
    .sort((a, b) => a.name.localeCompare(b.name, 'en', { numeric: true }));
}

function historyMaxError(): number {
  const text = process.env.STARPU_HISTORY_MAX_ERROR?.trim();
  if (!text) return DEFAULT_MAX_ERROR;
  if (Number(text) >= 0) return Number(text);
  throw new Error(`STARPU_HISTORY_MAX_ERROR must be a percentage of 0 or more, not "${text}"`);
}
