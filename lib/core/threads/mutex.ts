import type { Lock } from '../policy.js';

const enum State {
  Free = 0,
  Held = 1,
  /** Held, and somebody may be asleep on it. */
  Contended = 2,
}

/** Looks at a held lock this often, a few microseconds, before concluding that its holder has lost its core. */
const SPINS = 400;

/** The three-state futex lock of U. Drepper, "Futexes Are Tricky", in one shared word. */
export class Mutex implements Lock {
  constructor(
    private readonly words: Int32Array,
    private readonly at: number,
  ) {}

  lock(): void {
    if (Atomics.compareExchange(this.words, this.at, State.Free, State.Held) !== State.Free) this.contend();
  }

  unlock(): void {
    if (Atomics.exchange(this.words, this.at, State.Free) === State.Contended) {
      Atomics.notify(this.words, this.at, 1);
    }
  }

  private contend(): void {
    const { words, at } = this;
    for (let spin = 0; spin < SPINS; spin++) {
      if (Atomics.load(words, at) !== State.Free) continue;
      if (Atomics.compareExchange(words, at, State.Free, State.Held) === State.Free) return;
    }
    while (Atomics.exchange(words, at, State.Contended) !== State.Free)
      Atomics.wait(words, at, State.Contended);
  }
}
