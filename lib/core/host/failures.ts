import { StarpuError } from '../errors.js';

/** A first failure. All the tasks that it cancels share it. */
export interface Failure {
  /** The number that records hold. */
  readonly id: number;
  /** The id of the task that failed. */
  readonly task: number;
  readonly error: StarpuError;
  /** The error that stands for it among the untold ones, if not its own. */
  toldWith?: StarpuError;
  /** Of one that a running task is only offered: called when a record is first seen to name it. */
  taken?: () => void;
}

/** Errors stay on hand for this many later failures, and beyond that while a record names them. */
const RECENT = 1024;

/** The failures of a runtime, and which of them the program has not been told of. */
export class Failures {
  /** Set once the runtime has been shut down. */
  nobodyWillAsk = false;
  private readonly known = new Map<number, Failure>();
  private readonly untold = new Set<StarpuError>();
  private pruneAt = 2 * RECENT;

  /** `inUse` lists the failures that tasks' and handles' records name. */
  constructor(private readonly inUse: () => Iterable<number>) {}

  add(failure: Failure): void {
    this.remember(failure);
    this.untold.add(failure.error);
  }

  /** For a failure that is outside the graph, such as a callback's. */
  addUntold(error: StarpuError): void {
    this.untold.add(error);
    if (this.nobodyWillAsk) this.printUntold();
  }

  remember(failure: Failure): void {
    if (this.known.size >= this.pruneAt) this.prune();
    this.known.set(failure.id, failure);
  }

  get(id: number): Failure {
    const failure = this.known.get(id);
    if (!failure) return { id, task: 0, error: new StarpuError('ETASK', 'a task failed long before') };
    failure.taken?.();
    return failure;
  }

  /** Whether this is the first time that the program hears of it. */
  tell(failure: Failure): boolean {
    return this.untold.delete(failure.toldWith ?? failure.error);
  }

  isUntold(error: StarpuError): boolean {
    return this.untold.has(error);
  }

  /** The oldest untold failure, carrying the others. They all count as told from now on. */
  takeUntold(): StarpuError | undefined {
    const [first, ...others] = this.untold;
    this.untold.clear();
    if (others.length > 0) first.others = others;
    return first;
  }

  printUntold(): void {
    const untold = this.takeUntold();
    if (!untold) return;
    console.error('starpu-ts: the program has not heard of this failure:', untold);
    process.exitCode ||= 1;
  }

  private prune(): void {
    const keep = new Set(this.inUse());
    for (const id of [...this.known.keys()].slice(0, -RECENT)) if (!keep.has(id)) this.known.delete(id);
    this.pruneAt = 2 * this.known.size;
  }
}

export function cancellation(what: string, { error }: Failure): StarpuError {
  return new StarpuError('ECANCELED', `${what} was cancelled because ${error.message}`, { cause: error });
}
