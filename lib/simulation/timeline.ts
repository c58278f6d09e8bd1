export interface Event {
  readonly time: number;
  readonly order: number;
  /** Unset to cancel. The timeline stands still until a promise that it returns has settled. */
  action: (() => Promise<unknown> | void) | undefined;
}

/** The clock and the coming events, in a binary heap. Events at one time happen in the order they were planned. */
export class Timeline {
  /** Microseconds. */
  now = 0;
  private readonly heap: Event[] = [];
  private planned = 0;

  constructor(private readonly onPlanned: () => void) {}

  at(time: number, action: Event['action']): Event {
    const { heap } = this;
    const event = { time: Math.max(time, this.now), order: this.planned++, action };
    let i = heap.length;
    for (; i > 0 && precedes(event, heap[(i - 1) >> 1]); i = (i - 1) >> 1) heap[i] = heap[(i - 1) >> 1];
    heap[i] = event;
    this.onPlanned();
    return event;
  }

  /** Moves the clock to the next event and returns its action, if there is one. */
  next(): Event['action'] {
    while (this.heap.length > 0) {
      const { time, action } = this.removeFirst();
      if (!action) continue;
      this.now = time;
      return action;
    }
    return undefined;
  }

  private removeFirst(): Event {
    const { heap } = this;
    const [first] = heap;
    const last = heap.pop()!;
    if (heap.length === 0) return first;
    let i = 0;
    for (let child; (child = 2 * i + 1) < heap.length; i = child) {
      if (child + 1 < heap.length && precedes(heap[child + 1], heap[child])) child++;
      if (!precedes(heap[child], last)) break;
      heap[i] = heap[child];
    }
    heap[i] = last;
    return first;
  }
}

function precedes(a: Event, b: Event): boolean {
  return a.time < b.time || (a.time === b.time && a.order < b.order);
}
