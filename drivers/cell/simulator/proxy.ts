import { FIRST_PROXY_RANGE } from './address-space.js';
import type { Chip } from './chip.js';
import { DmaPort } from './dma-port.js';

/**
 * The PPE's side of an SPE's DMA engine. Its queue, tags and addresses are its own, so it works on any thread
 * while the SPU runs, and nothing orders its commands with the SPU's.
 */
export class ProxyDma extends DmaPort {
  constructor(chip: Chip, index: number) {
    super(chip, index, FIRST_PROXY_RANGE);
  }
}
