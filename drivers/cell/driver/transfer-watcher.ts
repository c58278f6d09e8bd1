import type { Machine } from '../../../lib/core/graph/machine.js';
import type { Transfer } from '../jobs/chain.js';
import type { TransferWatcher } from '../jobs/runner.js';

/** Tells the trace of one local store's transfers, if there is a trace. */
export function transferWatcher(
  { events, now, workers }: Machine,
  worker: number,
): TransferWatcher | undefined {
  if (!events) return undefined;
  return (transfers: readonly Transfer[], towardsHome: boolean) => {
    const started = now();
    const bytes = transfers.reduce((sum, { box }) => sum + box.count, 0);
    return () => events.transfer(workers[worker].memoryNode, towardsHome, bytes, started, now());
  };
}
