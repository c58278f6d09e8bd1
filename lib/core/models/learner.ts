import { type Calibration, type EstimateTable, Quantity } from '../graph/estimate-table.js';
import { WORKER_TYPES } from '../workers.js';
import type { ModelType } from './definition.js';
import { robustMean } from './estimate.js';
import { type Fit, fitRegression } from './regression.js';
import type { StoredEntry, StoredModel, Table } from './store.js';

/** About a kilobyte each. Tasks with further footprints get no prediction. */
const MAX_FOOTPRINTS = 50_000;

interface Series {
  readonly index: number;
  readonly type: ModelType;
  readonly table: 'time' | 'energy';
  readonly architecture: string;
  readonly stored: Readonly<Record<string, StoredEntry>>;
  fit?: Fit;
}

/** The estimates of one symbol, on the program's thread: starts them from a stored model, and keeps its regressions up to date. */
export class Learner {
  private readonly entries = new Map<number, { readonly estimate: number; readonly size: number }>();
  private readonly series: Series[] = [];
  private root: number | undefined;

  /** `learns` says what is to take samples: nothing, what is still unknown, or everything. */
  constructor(
    private readonly estimates: EstimateTable,
    private readonly calibration: Calibration,
    types: { time: ModelType | undefined; energy: ModelType | undefined },
    stored: StoredModel | undefined,
    private readonly learns: 'nothing' | 'unknown' | 'all',
  ) {
    for (const [table, quantity] of [
      ['time', Quantity.Time],
      ['energy', Quantity.Energy],
    ] as const) {
      const type = types[table];
      if (type === undefined) continue;
      WORKER_TYPES.forEach((architecture, index) =>
        this.series.push({
          index: quantity + index,
          type,
          table,
          architecture,
          stored: stored?.[table][architecture] ?? {},
        }),
      );
    }
    this.refit();
  }

  get hasRegression(): boolean {
    return this.series.some(({ type }) => type !== 'history');
  }

  /** 0 if there is no room for another. */
  estimateOf(footprint: number, size: number): number {
    const known = this.entries.get(footprint);
    if (known || this.entries.size === MAX_FOOTPRINTS) return known?.estimate ?? 0;
    const estimate = this.estimates.createLearning(this.root);
    this.root ??= estimate;
    this.entries.set(footprint, { estimate, size });
    for (const { index, stored, fit } of this.series) {
      const { recent = [], n = 0 } = stored[nameOf(footprint)] ?? {};
      const fitted = valueAt(fit, size);
      const isUnknown = n < this.calibration.minimum && Number.isNaN(fitted);
      this.estimates.restore(
        estimate,
        index,
        recent,
        this.learns === 'all' || (this.learns === 'unknown' && isUnknown),
        n,
      );
      this.estimates.give(estimate, index, fitted);
    }
    return estimate;
  }

  refit(): void {
    for (const series of this.series) {
      if (series.type === 'history') continue;
      const samples = new Map(Object.entries(series.stored));
      for (const [footprint, { estimate, size }] of this.entries) {
        const { recent, unsaved } = this.estimates.read(estimate, series.index, false);
        samples.set(nameOf(footprint), {
          size,
          recent,
          n: (series.stored[nameOf(footprint)]?.n ?? 0) + unsaved,
        });
      }
      const points = [...samples.values()]
        .filter(({ recent }) => recent.length > 0)
        .map(({ size, n, recent }) => ({
          size,
          count: n,
          time: robustMean(recent, recent.length, this.calibration.maxError),
        }));
      series.fit = fitRegression(points, series.type === 'nonlinear');
      for (const { estimate, size } of this.entries.values())
        this.estimates.give(estimate, series.index, valueAt(series.fit, size));
    }
  }

  /** The samples since the last call, if there are any. */
  takeNewSamples(): StoredModel | undefined {
    const added: Record<'time' | 'energy', Table> = { time: {}, energy: {} };
    let found = false;
    for (const { index, table, architecture } of this.series) {
      for (const [footprint, { estimate, size }] of this.entries) {
        const { recent, unsaved } = this.estimates.read(estimate, index, true);
        if (unsaved === 0) continue;
        (added[table][architecture] ??= {})[nameOf(footprint)] = {
          size,
          n: unsaved,
          recent: recent.slice(-unsaved),
        };
        found = true;
      }
    }
    return found ? { type: this.series[0].type, ...added } : undefined;
  }
}

function nameOf(footprint: number): string {
  return (footprint >>> 0).toString(16).padStart(8, '0');
}

function valueAt(fit: Fit | undefined, size: number): number {
  return fit && size >= fit.min && size <= fit.max ? Math.max(0, fit.a * size ** fit.b + fit.c) : NaN;
}
