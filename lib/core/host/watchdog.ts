import type { Machine } from '../graph/machine.js';
import type { Log } from '../log.js';
import type { Ledger } from './ledger.js';
import { whoWaitsForWhat } from './stalls.js';

/** Reports, once for each stall, that tasks are pending and none has ended for `ms`. The result stops it. */
export function startWatchdog(machine: Machine, ledger: Ledger, log: Log, ms: number): () => void {
  let last = { settled: -1, at: 0, isReported: false };
  const look = (): void => {
    ledger.collect();
    const isWanted = ledger.unfinished > 0 || ledger.isAwaited;
    if (!isWanted || ledger.settled !== last.settled) {
      last = { settled: isWanted ? ledger.settled : -1, at: performance.now(), isReported: false };
    } else if (!last.isReported && performance.now() - last.at >= ms) {
      last.isReported = true;
      log.tell(`no task has ended for ${ms} ms:\n${whoWaitsForWhat(machine, ledger)}`);
    }
  };
  const timer = setInterval(look, Math.min(Math.max(ms / 4, 5), 1000)).unref();
  return () => clearInterval(timer);
}
