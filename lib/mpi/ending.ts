/**
 * Ending the whole job. Both launchers kill all ranks when one exits without `MPI_Finalize`, after passing on what
 * it has printed. `MPI_Abort` may cut that short.
 */
import { Worker } from 'node:worker_threads';
import { atExit } from '../core/host/at-exit.js';

let self = 'this rank';
let isExplained = false;

function explain(reason: unknown): void {
  isExplained = true;
  console.error(`starpu-ts: ${self} ends the job:`, reason);
}

export function endJob(reason: unknown): never {
  explain(reason);
  process.exit(1);
}

/** Milliseconds. */
const GRACE = 10_000;

/** For when another rank is about to exit, which ends the job sooner, and may have an error to print first. */
export function endJobSoon(reason: string): void {
  explain(reason);
  setTimeout(() => process.exit(1), GRACE);
}

/** Until the result is called, an exit is a failure of the job. */
export function guardExit(rank: number): () => void {
  self = `rank ${rank}`;
  // What is queued for a full pipe would be lost when the launcher kills this rank.
  for (const stream of [process.stdout, process.stderr])
    (stream as { _handle?: { setBlocking?(blocks: boolean): void } })._handle?.setBlocking?.(true);
  return atExit(() => {
    if (!isExplained)
      console.error(`starpu-ts: ${self} exits before all ranks have shut down, which ends the job`);
    process.exitCode ||= 1;
  });
}

const ALARM = `
  const { flag, seconds, message } = require('node:worker_threads').workerData;
  Atomics.store(flag, 1, 1);
  Atomics.notify(flag, 1);
  if (Atomics.wait(flag, 0, 0, seconds * 1000) === 'timed-out') {
    require('node:fs').writeSync(2, message);
    process.kill(process.pid, 'SIGKILL');
  }`;

/**
 * `MPI_Init` blocks this thread for ever if a rank has died before its own call, which not every launcher
 * notices. So another thread keeps the time.
 */
export function withinJoinTimeout<T>(seconds: number, join: () => T): T {
  // Whether the join has ended, and whether the other thread has started.
  const flag = new Int32Array(new SharedArrayBuffer(8));
  const message = `starpu-ts: not all ranks have joined within ${seconds} s, which ends the job; if they are only slow, raise STARPU_MPI_JOIN_TIMEOUT\n`;
  new Worker(ALARM, { eval: true, execArgv: [], env: {}, workerData: { flag, seconds, message } }).unref();
  // A thread that starts reads the environment, which `MPI_Init` changes without a lock.
  Atomics.wait(flag, 1, 0, seconds * 1000);
  try {
    return join();
  } finally {
    Atomics.store(flag, 0, 1);
    Atomics.notify(flag, 0);
  }
}
