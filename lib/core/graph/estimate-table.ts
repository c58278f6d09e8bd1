import { robustMean, WINDOW } from '../models/estimate.js';
import type { Heap } from '../threads/heap.js';
import { Mutex } from '../threads/mutex.js';
import { NO_WORKER, WORKER_TYPES } from '../workers.js';

/** A series is one quantity on one type of worker: its quantity plus the type's index in `WORKER_TYPES`. */
export const enum Quantity {
  Time = 0,
  Energy = 3,
}
const SERIES = 6;

export interface Calibration {
  /** Samples before a history predicts. */
  readonly minimum: number;
  /** Samples further than this many percent from the median do not count. */
  readonly maxError: number;
}

const enum Word {
  Lock = 1,
  /** The estimate that takes this one's samples: itself, another, or 0 for none. */
  Learning,
  /** Of one that learns: the first estimate of the same model. */
  Root,
  /** In a root, a bit for each type of worker that has run the codelet in this process. */
  Warm,
  /** Of a bundle: the worker that it has been given to. */
  Worker,
  Doubles = 8,
}

const enum Double {
  /** For each series, a prediction from elsewhere: a cost function, a regression or a platform. */
  Given = 0,
  /** For each type of worker, how long the task takes in virtual time. */
  Duration = SERIES,
  Samples = Duration + 3,
}

const enum Field {
  Mean,
  /** The samples in `Recent`, which is a ring, had it no end; and how many of them are not stored yet. */
  Count,
  Unsaved,
  IsOpen,
  /** The µs that other types of worker have spent on this kind of task since this one last ran it. */
  Neglect,
  Recent,
}

/** A worker that the model calls slow is tried again at a cost of one part in this many. */
const RETRY_RATIO = 20;

/** Estimates in the heap, one for each model and footprint. Unknown values are NaN. */
export class EstimateTable {
  private readonly words: Int32Array;
  private readonly floats: Float64Array;
  private readonly counter: number;
  private readonly window = new Float64Array(WINDOW);

  constructor(
    private readonly heap: Heap,
    private readonly calibration: Calibration,
  ) {
    this.words = heap.words;
    this.floats = heap.floats;
    this.counter = heap.reserve(1);
  }

  /** One that holds what it is given, and leaves the rest to `learning`. */
  createFixed(learning = 0): number {
    const estimate = this.create(Double.Samples);
    this.words[estimate + Word.Learning] = learning;
    return estimate;
  }

  /** What `estimate` says now of one type of worker, in one that takes no samples. */
  createPrediction(estimate: number, type: number): number {
    const copy = this.createFixed();
    for (const series of [Quantity.Time + type, Quantity.Energy + type])
      this.give(copy, series, this.predict(estimate, series));
    this.setDuration(copy, type, this.duration(estimate, type));
    return copy;
  }

  createLearning(root: number | undefined): number {
    const estimate = this.create(Double.Samples + SERIES * (Field.Recent + WINDOW));
    this.words[estimate + Word.Learning] = estimate;
    this.words[estimate + Word.Root] = root ?? estimate;
    for (let series = 0; series < SERIES; series++) this.restore(estimate, series, [], false);
    return estimate;
  }

  /** Before any task uses it. An open series takes samples. */
  restore(
    estimate: number,
    series: number,
    recent: readonly number[],
    isOpen: boolean,
    count = recent.length,
  ): void {
    const at = this.seriesAt(estimate, series);
    const isKnown = count >= this.calibration.minimum && recent.length > 0;
    this.floats.set(
      [
        isKnown ? robustMean(recent, recent.length, this.calibration.maxError) : NaN,
        recent.length,
        0,
        +isOpen,
        0,
        ...recent,
      ],
      at,
    );
  }

  predict(estimate: number, series: number): number {
    if (estimate === 0) return NaN;
    const given = this.floats[doublesAt(estimate) + Double.Given + series];
    if (!Number.isNaN(given)) return given;
    const learning = this.words[estimate + Word.Learning];
    if (learning !== estimate) return this.predict(learning, series);
    return this.floats[this.seriesAt(estimate, series) + Field.Mean];
  }

  give(estimate: number, series: number, value: number): void {
    this.floats[doublesAt(estimate) + Double.Given + series] = value;
  }

  duration(estimate: number, type: number): number {
    return estimate === 0 ? NaN : this.floats[doublesAt(estimate) + Double.Duration + type];
  }

  setDuration(estimate: number, type: number, value: number): void {
    this.floats[doublesAt(estimate) + Double.Duration + type] = value;
  }

  bundleWorker(bundle: number): number {
    return Atomics.load(this.words, bundle + Word.Worker);
  }

  /** Returns the worker that has the bundle, which is another if somebody was faster. */
  claimBundle(bundle: number, worker: number): number {
    const before = Atomics.compareExchange(this.words, bundle + Word.Worker, NO_WORKER, worker);
    return before === NO_WORKER ? worker : before;
  }

  isOpen(estimate: number, series: number): boolean {
    return (
      estimate !== 0 &&
      this.words[estimate + Word.Learning] !== 0 &&
      this.floats[this.seriesAt(estimate, series) + Field.IsOpen] !== 0
    );
  }

  /** True once each time that a neglected type of worker is due for another try. */
  takeRetry(estimate: number, type: number): boolean {
    if (!this.isOpen(estimate, type)) return false;
    const neglect = this.seriesAt(estimate, type) + Field.Neglect;
    if (!(this.floats[neglect] > RETRY_RATIO * this.predict(estimate, type))) return false;
    this.floats[neglect] = 0;
    return true;
  }

  /** Each type's first run of a codelet loads and compiles it, and is no sample. */
  sample(estimate: number, type: number, microseconds: number, joules: number): void {
    const { words, floats } = this;
    const learning = words[estimate + Word.Learning];
    const root = words[learning + Word.Root];
    if (learning === 0 || (Atomics.or(words, root + Word.Warm, 1 << type) & (1 << type)) === 0) return;
    const mutex = new Mutex(words, learning + Word.Lock);
    mutex.lock();
    const expected = this.predict(estimate, type);
    for (let other = 0; other < WORKER_TYPES.length; other++)
      floats[this.seriesAt(estimate, other) + Field.Neglect] += microseconds;
    // Much faster than the model says: worth confirming at once.
    floats[this.seriesAt(estimate, type) + Field.Neglect] = microseconds < expected / 2 ? Infinity : 0;
    this.add(estimate, Quantity.Time + type, microseconds);
    if (!Number.isNaN(joules)) this.add(estimate, Quantity.Energy + type, joules);
    mutex.unlock();
    Atomics.add(words, this.counter, 1);
  }

  /** Changes whenever a sample is taken. */
  sampleCount(): number {
    return Atomics.load(this.words, this.counter);
  }

  /** The latest samples, oldest first, and how many there have been since `markSaved`. */
  read(estimate: number, series: number, markSaved: boolean): { recent: number[]; unsaved: number } {
    const at = this.seriesAt(estimate, series);
    const mutex = new Mutex(this.words, estimate + Word.Lock);
    mutex.lock();
    const [, count, unsaved] = this.floats.subarray(at, at + Field.Recent);
    const first = Math.max(0, count - WINDOW);
    const recent = Array.from(
      { length: count - first },
      (_, i) => this.floats[at + Field.Recent + ((first + i) % WINDOW)],
    );
    if (markSaved) this.floats[at + Field.Unsaved] = 0;
    mutex.unlock();
    return { recent, unsaved };
  }

  private add(estimate: number, series: number, value: number): void {
    const { floats, window, calibration } = this;
    const at = this.seriesAt(estimate, series);
    if (floats[at + Field.IsOpen] === 0) return;
    floats[at + Field.Recent + (floats[at + Field.Count] % WINDOW)] = value;
    floats[at + Field.Unsaved]++;
    const count = ++floats[at + Field.Count];
    if (count < calibration.minimum && Number.isNaN(floats[at + Field.Mean])) return;
    const kept = Math.min(count, WINDOW);
    for (let i = 0; i < kept; i++) window[i] = floats[at + Field.Recent + i];
    floats[at + Field.Mean] = robustMean(window, kept, calibration.maxError);
  }

  private create(doubles: number): number {
    const estimate = this.heap.allocate(Word.Doubles + 2 * doubles);
    this.words.fill(0, estimate + 1, estimate + Word.Doubles);
    this.words[estimate + Word.Worker] = NO_WORKER;
    this.floats.fill(NaN, doublesAt(estimate), doublesAt(estimate) + Double.Samples);
    return estimate;
  }

  private seriesAt(estimate: number, series: number): number {
    return (
      doublesAt(this.words[estimate + Word.Learning]) + Double.Samples + series * (Field.Recent + WINDOW)
    );
  }
}

function doublesAt(estimate: number): number {
  return (estimate + Word.Doubles) >> 1;
}
