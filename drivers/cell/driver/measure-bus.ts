import { rangeOf } from '../../../lib/core/data/box.js';
import type { Bus } from '../../../lib/core/graph/forecast.js';
import type { Link } from '../../../lib/core/models/store.js';
import type { Transfer } from '../jobs/chain.js';
import { Courier } from '../jobs/courier.js';
import { Area, DmaTag } from '../jobs/layout.js';
import { createChip } from '../simulator/chip.js';
import { Spu } from '../simulator/spu.js';
import { measureLink } from '../../../lib/core/models/link.js';

const LARGE = 2 ** 17;

/** The name is the one that it is stored under. */
export const speBus = { name: 'spe', measure: measureBus };

/** Times the emulator's DMA on this thread, in real time. All SPEs are alike. */
function measureBus(): Bus {
  const memory = new Uint8Array(new SharedArrayBuffer(LARGE)).fill(1);
  const courier = new Courier(new Spu(createChip(1), 0), () => memory);
  const get = (transfers: Transfer[]): void => {
    courier.get(transfers, DmaTag.Immediate);
    courier.wait(1 << DmaTag.Immediate);
  };
  const linkOf = (move: (transfers: Transfer[]) => void): Link =>
    measureLink((bytes) => move([{ buffer: 0, offset: 0, box: rangeOf(bytes), ls: Area.Data }]), LARGE);
  return { to: linkOf(get), back: linkOf((transfers) => courier.put(transfers)) };
}
