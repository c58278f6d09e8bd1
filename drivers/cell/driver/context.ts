import type { Spu } from '../simulator/spu.js';
import type { LocalArea } from '../software/places.js';

declare module '../../../lib/core/codelet.js' {
  interface SpeContext {
    /** The SPU's interface. DMA tags 0 to 28 are the kernel's. */
    readonly spu: Spu;
    /** The part of the local store that the kernel may use as it likes. Its content does not outlast the kernel. */
    readonly workspace: LocalArea;
  }
}
