import { rangeOf } from '../../../lib/core/data/box.js';
import type { Bus } from '../../../lib/core/graph/forecast.js';
import type { Link } from '../../../lib/core/models/store.js';
import type { Transfer } from '../jobs/chain.js';
import { Courier } from '../jobs/courier.js';
import { Area, DmaTag } from '../jobs/layout.js';
import { createChip } from '../simulator/chip.js';
import { Spu } from '../simulator/spu.js';

const SMALL = 16;
const LARGE = 2 ** 17;
const ROUNDS = 31;

/** Times the emulator's DMA on this thread, in real time. All SPEs are alike. */
export function measureBus(): Bus {
  const memory = new Uint8Array(new SharedArrayBuffer(LARGE)).fill(1);
  const courier = new Courier(new Spu(createChip(1), 0), () => memory);
  const get = (transfers: Transfer[]): void => {
    courier.get(transfers, DmaTag.Immediate);
    courier.wait(1 << DmaTag.Immediate);
  };
  return { to: linkOf(get), back: linkOf((transfers) => courier.put(transfers)) };
}

function linkOf(move: (transfers: Transfer[]) => void): Link {
  const median = (bytes: number, repeats: number): number => {
    const transfers = [{ buffer: 0, offset: 0, box: rangeOf(bytes), ls: Area.Data }];
    const times = Array.from({ length: ROUNDS }, () => {
      const start = performance.now();
      for (let i = 0; i < repeats; i++) move(transfers);
      return ((performance.now() - start) * 1e3) / repeats;
    });
    return times.toSorted((a, b) => a - b)[ROUNDS >> 1];
  };
  const latency = median(SMALL, 300);
  const large = median(LARGE, 4);
  return { latency, bandwidth: LARGE / Math.max(large - latency, large / 2) };
}
