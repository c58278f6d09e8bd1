import { Sleep } from '../core/graph/sleep.js';
import type { Heap } from '../core/threads/heap.js';
import type { Where } from '../core/workers.js';
import type { Event, Timeline } from './timeline.js';

/** What stands for a thread in virtual time: it is woken, looks for work, and plans events. */
export abstract class Actor {
  private look: Event | undefined;

  constructor(protected readonly timeline: Timeline) {}

  /** Whether a look now could find it something to do. */
  protected abstract get isListening(): boolean;
  protected abstract act(): Promise<unknown> | void;

  /** False if it is busy, or about to look anyway. */
  wake(): boolean {
    return this.isListening && this.lookAt(this.timeline.now);
  }

  /** Keeps only the earliest look that is planned. */
  protected lookAt(time: number): boolean {
    if (time === Infinity || (this.look && this.look.time <= time)) return false;
    if (this.look) this.look.action = undefined;
    this.look = this.timeline.at(time, () => {
      this.look = undefined;
      return this.act();
    });
    return true;
  }
}

/** Wakes actors instead of threads. */
export class VirtualSleep extends Sleep {
  /** By worker. */
  readonly actors: Actor[] = [];

  constructor(
    heap: Heap,
    private readonly typeOf: Uint8Array,
    private readonly isOver: () => boolean,
  ) {
    super(heap, typeOf, 0);
  }

  override wake(worker: number): boolean {
    return this.actors[worker].wake();
  }

  override wakeAny(where: Where): void {
    let wanted: number = where;
    for (let worker = 0; worker < this.typeOf.length && wanted !== 0; worker++) {
      if (this.typeOf[worker] & wanted && this.wake(worker)) wanted &= ~this.typeOf[worker];
    }
  }

  override isIdle(): boolean {
    return this.isOver();
  }

  override isDormant(): boolean {
    return this.isOver();
  }
}
