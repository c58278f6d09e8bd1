import type { Bus } from '../core/graph/forecast.js';
import type { WorkerGroup } from './platform.js';
import type { Machine } from '../core/graph/machine.js';

const FREE = { latency: 0, bandwidth: Infinity };

const sumOf = (sizes: readonly number[]): number => sizes.reduce((sum, size) => sum + size, 0);

export function busOf({ bus = FREE, busBack = bus }: WorkerGroup): Bus {
  return { to: bus, back: busBack };
}

/** Carries one transfer at a time, in the order asked. Latencies overlap. */
interface Channel {
  freeAt: number;
}

/** One device's way to main memory and back. */
export class Wire {
  /** When this device's last transfer left the channel. */
  private readonly sentAt = { to: 0, back: 0 };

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
  carry(direction: keyof Bus, sizes: readonly number[], start: number): number {
    if (sizes.length === 0) return start;
    const bytes = sumOf(sizes);
    return this.record(direction, bytes, start, this.reserve(direction, bytes, start));
  }

  /** The same for bytes that are no data, and so stay out of the trace. */
  signal(direction: keyof Bus, bytes: number, start: number): number {
    return this.reserve(direction, bytes, start);
  }

  /**
   * For a host that waits for each transfer, and gets to this one at `start`. The bandwidth is taken `now`:
   * a later place on the channel would keep everyone else off it until then.
   */
  pull(sizes: readonly number[], now: number, start: number): number {
    const { latency, bandwidth } = this.bus.back;
    const bytes = sumOf(sizes);
    const end = Math.max(this.reserve('back', bytes, now), start + bytes / bandwidth + latency);
    return this.record('back', bytes, start, end);
  }

  private reserve(direction: keyof Bus, bytes: number, start: number): number {
    const { latency, bandwidth } = this.bus[direction];
    const channel = this.channels[direction];
    channel.freeAt = Math.max(channel.freeAt, start) + bytes / bandwidth;
    return channel.freeAt + latency;
  }

  /** As on a real bus, a transfer includes its wait for other devices' transfers. Returns `end`. */
  private record(direction: keyof Bus, bytes: number, start: number, end: number): number {
    const { events, workers } = this.machine;
    const begin = Math.min(Math.max(this.sentAt[direction], start), end);
    this.sentAt[direction] = this.channels[direction].freeAt;
    events?.transfer(workers[this.worker].memoryNode, direction === 'back', bytes, begin, end);
    return end;
  }
}
