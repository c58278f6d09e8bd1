import type { Workspace } from '../jobs/runner.js';
import type { Spu } from '../simulator/spu.js';

declare module '../../../lib/core/codelet.js' {
  interface SpeContext {
    /** The SPU's interface. DMA tags 0 to 28 are the kernel's. */
    readonly spu: Spu;
    readonly workspace: Workspace;
  }
}
