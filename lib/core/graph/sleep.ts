/** The sleep protocol. README.md in this folder names its states and argues that no wake-up is lost. */
import { clockFrom, newEpoch } from '../threads/clock.js';
import type { Heap } from '../threads/heap.js';
import { Where } from '../workers.js';

/** A worker's own word. Others may set it to `Awake`, and to nothing else. */
const enum State {
  Awake = 0,
  Asleep = 1,
  /** This value and all above: asleep for a while, after a last look that found nothing. Each doze has a new one. */
  Dozing = 2,
}

/** Each worker type has one word with two counts. A worker counts itself; nobody else does. */
const enum Count {
  Searching = 1,
  Sleeping = 1 << 16,
  Mask = Sleeping - 1,
}

const enum Word {
  State,
  /** What the worker has added to its type's counts, so that a new thread can take it back. */
  Counted,
  Stride = 32,
}

/** How long a sleeper blocks its thread before it lets its event loop run timers and messages. */
const BLOCK_MS = 10;
/** About the cost of a sleep and a wake-up. */
const SPIN_MICROSECONDS = 50;
const LOOKS_A_READING = 16;

const clock = clockFrom(newEpoch());

/** What an idle worker looks for. */
export interface WorkSource {
  pop(worker: number): number | undefined;
  /** The µs after which a `pop` that found nothing wants to be repeated; usually Infinity. */
  patience(worker: number): number;
  /** May err towards true. */
  mayHaveMore(worker: number): boolean;
  /** The worker has run out of work, and has found some again. */
  rests?(worker: number): void;
  works?(worker: number): void;
  /** May block for a moment before a search, while the worker counts as searching. */
  nap?(): void;
  /** Called by the worker that was the last to run out of work. */
  allIdle(): void;
}

export class Sleep {
  private readonly words: Int32Array;
  private readonly counts: number;
  private readonly states: number;
  private readonly types: readonly Where[];
  private readonly leaders: readonly number[];
  private dozes = 0;

  /**
   * `spins` is how often, at most, an idle worker looks for a task before it sleeps. Where one thread takes the tasks of
   * several workers, `leaderOf` names the one of them that it sleeps as.
   */
  constructor(
    heap: Heap,
    private readonly typeOfWorker: Uint8Array,
    private readonly spins: number,
    private readonly leaderOf: readonly number[] = Array.from(typeOfWorker.keys()),
  ) {
    this.words = heap.words;
    this.counts = heap.reserve(Where.Anywhere);
    this.states = heap.reserve(typeOfWorker.length * Word.Stride);
    this.leaders = [...new Set(leaderOf)];
    this.types = [...new Set(typeOfWorker)];
  }

  /** After a task for this very worker has been pushed. */
  wake(worker: number): boolean {
    const { words } = this;
    const state = this.stateAt(this.leaderOf[worker]);
    if (Atomics.load(words, state) === State.Awake) return false;
    if (Atomics.exchange(words, state, State.Awake) === State.Awake) return false;
    Atomics.notify(words, state);
    return true;
  }

  /** After a task has been pushed that every worker of these types would find. */
  wakeAny(where: Where): void {
    const { types } = this;
    for (let i = 0; i < types.length; i++) {
      if ((types[i] & where) === 0) continue;
      // A device's driver also searches and sleeps while the device is full, and would swallow a single wake-up.
      if (types[i] === Where.OpenCL) this.wakeAll(Where.OpenCL);
      else if (needsWaking(Atomics.load(this.words, this.counts + types[i]))) this.wakeOne(types[i]);
    }
  }

  wakeAll(where: Where): void {
    for (let worker = 0; worker < this.typeOfWorker.length; worker++) {
      if (this.typeOfWorker[worker] & where) this.wake(worker);
    }
  }

  /**
   * The worker's next task: searches, then sleeps, until there is one. Returns nothing after a while asleep;
   * the worker must then `doze`, and call this again.
   */
  next(worker: number, source: WorkSource): number | undefined {
    // Back from a doze it still counts as sleeping, and may take a task only by way of `found`.
    const wasBusy = this.words[this.stateAt(worker) + Word.Counted] === 0;
    return (wasBusy ? source.pop(worker) : undefined) ?? this.search(worker, source, wasBusy);
  }

  private search(worker: number, source: WorkSource, wasBusy: boolean): number | undefined {
    const { words } = this;
    const state = this.stateAt(worker);
    if (wasBusy) source.rests?.(worker);
    this.count(worker, Count.Searching);
    if (wasBusy && this.isIdle()) source.allIdle();
    if (wasBusy) source.nap?.();
    for (let spins = this.spins; ;) {
      const early = spin(worker, source, spins);
      if (early !== undefined) return this.found(worker, source, early);
      this.count(worker, Count.Sleeping);
      Atomics.store(words, state, State.Asleep);
      const task = source.pop(worker);
      if (task !== undefined) {
        Atomics.store(words, state, State.Awake);
        return this.found(worker, source, task);
      }
      const patience = source.patience(worker);
      // A late notify from an earlier wake-up can end the wait without a change of state.
      while (Atomics.load(words, state) === State.Asleep) {
        if (
          Atomics.wait(words, state, State.Asleep, patience === Infinity ? BLOCK_MS : patience / 1e3) !==
          'timed-out'
        )
          continue;
        if (patience === Infinity) return undefined;
        Atomics.store(words, state, State.Awake);
      }
      // A worker that waits for a time to come gains nothing by spinning.
      spins = patience === Infinity ? this.spins : 0;
      this.count(worker, Count.Searching);
    }
  }

  /** Sleeps on without blocking the thread. */
  async doze(worker: number): Promise<void> {
    const state = this.stateAt(worker);
    const dozing = State.Dozing + (this.dozes++ & 0xffffff);
    Atomics.compareExchange(this.words, state, State.Asleep, dozing);
    while (Atomics.load(this.words, state) === dozing)
      await Atomics.waitAsync(this.words, state, dozing).value;
  }

  /** The worker's thread has died, and it counts as busy until a new one searches. A wake-up meant for it is passed on. */
  forget(worker: number): void {
    Atomics.store(this.words, this.stateAt(worker), State.Awake);
    this.count(worker, 0);
    this.wakeAny(this.typeOfWorker[worker]);
  }

  /** A thread that is ended inside `wake` may have set a state and not notified. */
  repeatWakeUps(): void {
    for (const worker of this.leaders) Atomics.notify(this.words, this.stateAt(worker));
  }

  /** Whether no worker is busy. One may have just found a task. */
  isIdle(): boolean {
    let idle = 0;
    for (let i = 0; i < this.types.length; i++) {
      const counts = Atomics.load(this.words, this.counts + this.types[i]);
      idle += (counts & Count.Mask) + (counts >> 16);
    }
    return idle === this.leaders.length;
  }

  /**
   * Whether every worker dozes, so that nothing will happen until the program acts.
   * The second pass proves that there was a moment at which all the first one's values held together.
   */
  isDormant(): boolean {
    const read = (worker: number): number => Atomics.load(this.words, this.stateAt(worker));
    const states = this.leaders.map(read);
    return states.every((state, i) => state >= State.Dozing && state === read(this.leaders[i]));
  }

  /** Pushes skipped their wake-up while this worker searched, so the last searcher to leave makes up for them. */
  private found(worker: number, source: WorkSource, task: number): number {
    if (needsWaking(this.count(worker, 0)) && source.mayHaveMore(worker))
      this.wakeOne(this.typeOfWorker[worker]);
    source.works?.(worker);
    return task;
  }

  private wakeOne(type: Where): void {
    for (let worker = 0; worker < this.typeOfWorker.length; worker++) {
      if (this.typeOfWorker[worker] === type && this.wake(worker)) return;
    }
  }

  /** Moves the worker to another count, or with 0 to neither. Returns the new counts of its type. */
  private count(worker: number, as: Count | 0): number {
    const counted = this.stateAt(worker) + Word.Counted;
    const change = as - this.words[counted];
    this.words[counted] = as;
    return Atomics.add(this.words, this.counts + this.typeOfWorker[worker], change) + change;
  }

  private stateAt(worker: number): number {
    return this.states + worker * Word.Stride + Word.State;
  }
}

/** The clock bounds it too: a look takes far longer before V8 has compiled it, or where there are many queues. */
function spin(worker: number, source: WorkSource, looks: number): number | undefined {
  let start = 0;
  for (let look = 1; look <= looks; look++) {
    const task = source.pop(worker);
    if (task !== undefined) return task;
    if (look === LOOKS_A_READING) start = clock();
    else if (look % LOOKS_A_READING === 0 && clock() - start > SPIN_MICROSECONDS) break;
  }
  return undefined;
}

/** Somebody sleeps, and nobody searches. */
function needsWaking(counts: number): boolean {
  return counts !== 0 && (counts & Count.Mask) === 0;
}
