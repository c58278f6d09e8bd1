import type { Bus } from '../core/graph/forecast.js';
import type { WorkerGroup } from './platform.js';
import type { Machine } from '../core/graph/machine.js';

const FREE = { latency: 0, bandwidth: Infinity };

export function busOf({ bus = FREE, busBack = bus }: WorkerGroup): Bus {
  return { to: bus, back: busBack };
}

/** Carries one transfer at a time, in the order asked. Latencies overlap. */
interface Channel {
  freeAt: number;
}

/** One device's way to main memory and back. */
export class Wire {
  private constructor(
    private readonly bus: Bus,
    private readonly channels: Record<keyof Bus, Channel>,
    private readonly machine: Machine,
    private readonly worker: number,
  ) {}

  /** One for each worker of the group. */
  static lay(group: WorkerGroup, machine: Machine, firstWorker: number): Wire[] {
    const shared = { freeAt: 0 };
    const channel = (): Channel => (group.sharedBus ? shared : { freeAt: 0 });
    return Array.from(
      { length: group.count },
      (_, index) => new Wire(busOf(group), { to: channel(), back: channel() }, machine, firstWorker + index),
    );
  }

  /** Returns when the last of these transfers has arrived, if they start no sooner than `start`. */
  carry(direction: 'to' | 'back', sizes: readonly number[], start: number): number {
    if (sizes.length === 0) return start;
    const { events, workers } = this.machine;
    const bytes = sizes.reduce((sum, size) => sum + size, 0);
    const begin = Math.max(this.channels[direction].freeAt, start);
    const end = this.signal(direction, bytes, start);
    events?.transfer(workers[this.worker].memoryNode, direction === 'back', bytes, begin, end);
    return end;
  }

  /** The same for bytes that are no data, and so stay out of the trace. */
  signal(direction: 'to' | 'back', bytes: number, start: number): number {
    const { latency, bandwidth } = this.bus[direction];
    const channel = this.channels[direction];
    channel.freeAt = Math.max(channel.freeAt, start) + bytes / bandwidth;
    return channel.freeAt + latency;
  }
}
