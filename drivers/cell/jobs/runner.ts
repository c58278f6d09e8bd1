import { invalid } from '../../../lib/core/errors.js';
import { isThenable } from '../../../lib/core/worker/kernels.js';
import type { Spu } from '../simulator/spu.js';
import type { LocalArea } from '../software/places.js';
import { type PlannedJob, type Transfer, walk } from './chain.js';
import { Courier } from './courier.js';
import { Area, DmaTag, KERNEL_TAGS } from './layout.js';

/** The part of the local store that a kernel may use as it likes. Its content does not outlast the kernel. */
export const WORKSPACE: LocalArea = Object.freeze({ address: Area.Workspace, size: Area.WorkspaceBytes });

/** Is told when transfers start. The result is called when they have ended. */
export type TransferWatcher = (transfers: readonly Transfer[], towardsHome: boolean) => () => void;

/** Walks chains on an SPE's thread. */
export class ChainRunner {
  readonly courier: Courier;

  constructor(
    private readonly spu: Spu,
    bufferOf: (id: number) => ArrayBufferView,
    private readonly watch?: TransferWatcher,
  ) {
    this.courier = new Courier(spu, bufferOf);
  }

  /**
   * Stores complete before the next step, which is legal and costs an emulator nothing. So when a kernel
   * kills the thread, only loads are in flight, and the walk can be taken up again.
   */
  walk(jobs: readonly PlannedJob[], run: (job: number) => void, interrupted?: number): void {
    const { courier, watch } = this;
    const tagOf = (job: number): number => DmaTag.Loads + (job & 1);
    const arrived: ((() => void) | undefined)[] = [];
    const stages = {
      store(transfers: readonly Transfer[]) {
        const ended = watch?.(transfers, true);
        courier.put(transfers);
        ended?.();
      },
      load(transfers: readonly Transfer[], job: number) {
        arrived[job & 1] = watch?.(transfers, false);
        courier.get(transfers, tagOf(job));
      },
      run(job: number) {
        courier.wait(1 << tagOf(job));
        arrived[job & 1]?.();
        run(job);
      },
    };
    walk(jobs, stages, interrupted);
    courier.settle();
  }

  /** Calls a kernel, so that no DMA command of its own outlives it and lands in the next job's memory. */
  call<Result>(kernel: () => Result): Result {
    const { spu, courier } = this;
    try {
      const result = kernel();
      if (isThenable(result)) {
        // It fails for being async, whatever becomes of the promise.
        result.then(undefined, () => {});
        throw invalid(
          'code on an SPE cannot be async in a chain: the next job is already on its way into the local store',
        );
      }
      courier.wait(KERNEL_TAGS);
      return result;
    } catch (thrown) {
      // The next job's loads were queued before the kernel's commands, and so never wait for them.
      courier.settle();
      spu.abort();
      throw thrown;
    }
  }
}
