import { rmSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import type * as Lockfile from 'proper-lockfile';

/** A save takes milliseconds, so a lock of this age, in ms, belongs to a dead process. */
const STALE = 4000;
const PATIENCE = 3 * STALE;

let lockfile: typeof Lockfile | undefined;

/** Runs `work` while no other process does so for `file`. Blocks the thread until its turn. */
export function withLock(file: string, work: () => void): void {
  const deadline = performance.now() + PATIENCE;
  const sleeper = new Int32Array(new SharedArrayBuffer(4));
  while (!tryWithLock(file, Infinity, work)) {
    if (performance.now() > deadline) throw new Error(`another process keeps holding ${file}.lock`);
    // Left to the library, two waiters could both find a lock stale, and the slower one would then remove
    // the lock that the faster one has just taken. So they take turns at it, and look again.
    if (isStale(file)) {
      tryWithLock(`${file}.stale`, STALE, () => {
        if (isStale(file)) rmSync(`${file}.lock`, { recursive: true, force: true });
      });
    }
    Atomics.wait(sleeper, 0, 0, 1 + 10 * Math.random());
  }
}

function tryWithLock(file: string, stale: number, work: () => void): boolean {
  lockfile ??= loadLockfile();
  let release: () => void;
  try {
    release = lockfile.lockSync(file, { realpath: false, stale, update: STALE / 2 });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ELOCKED') return false;
    throw error;
  }
  try {
    work();
  } finally {
    release();
  }
  return true;
}

/** A date far in the future counts too: the clock has been set back since. */
function isStale(file: string): boolean {
  const lock = statSync(`${file}.lock`, { throwIfNoEntry: false });
  return lock !== undefined && Math.abs(Date.now() - lock.mtimeMs) > STALE;
}

/**
 * On loading, the library has signal-exit listen for signals, after which Ctrl-C no longer stops a program
 * whose thread is busy. No lock of ours outlives a synchronous call, so those listeners are taken off again.
 */
function loadLockfile(): typeof Lockfile {
  const require = createRequire(import.meta.url);
  const listeners = process.listenerCount('SIGINT');
  const library: typeof Lockfile = require('proper-lockfile');
  if (process.listenerCount('SIGINT') > listeners) {
    createRequire(require.resolve('proper-lockfile'))('signal-exit').unload();
  }
  return library;
}
