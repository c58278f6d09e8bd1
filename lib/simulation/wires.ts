import type { Bus } from '../core/graph/forecast.js';
import type { WorkerGroup } from './platform.js';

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
  ) {}

  /** One for each worker of the group. */
  static lay(group: WorkerGroup): Wire[] {
    const shared = { freeAt: 0 };
    const channel = (): Channel => (group.sharedBus ? shared : { freeAt: 0 });
    return Array.from(
      { length: group.count },
      () => new Wire(busOf(group), { to: channel(), back: channel() }),
    );
  }

  /** Returns when the last of these transfers has arrived, if they start no sooner than `start`. */
  carry(direction: 'to' | 'back', sizes: readonly number[], start: number): number {
    if (sizes.length === 0) return start;
    const { latency, bandwidth } = this.bus[direction];
    const channel = this.channels[direction];
    channel.freeAt =
      Math.max(channel.freeAt, start) + sizes.reduce((sum, bytes) => sum + bytes, 0) / bandwidth;
    return channel.freeAt + latency;
  }
}
