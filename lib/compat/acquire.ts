/** Handbook 9.3.9 to 9.3.11. */
import { setImmediate } from 'node:timers/promises';
import { checkFunction } from '../core/check.js';
import { invalid, StarpuError } from '../core/errors.js';
import type { AcquireMode } from '../core/host/handle.js';
import { summarize } from '../core/threads/thrown.js';
import { modeOf } from './enums.js';
import { nodeOf } from './handles.js';
import { blocking, perSession, session } from './session.js';
import { within } from './thread.js';
import type { starpu_callback, starpu_data_handle } from './types.js';

const callbacks = perSession(() => ({ asked: 0, answered: 0 }));

function acquire(handle: starpu_data_handle, mode: number): Promise<unknown> {
  const name = modeOf(mode);
  if (name === 'scratch' || name === 'redux') throw invalid('acquire with STARPU_R, STARPU_W or STARPU_RW');
  return nodeOf(handle).acquire(name as AcquireMode);
}

/** Until `starpu_data_release`, the registered array is the program's. */
export function starpu_data_acquire(handle: starpu_data_handle, mode: number): Promise<number> {
  return blocking(() => acquire(handle, mode));
}

export function starpu_data_acquire_cb(
  handle: starpu_data_handle,
  mode: number,
  callback: starpu_callback,
  arg: unknown = null,
): number {
  checkFunction('the callback of starpu_data_acquire_cb', callback);
  const { failures } = session().engine.ledger;
  const counts = callbacks();
  const granted = async (): Promise<void> => {
    counts.answered++;
    try {
      await within({ kind: 'callback', worker: -1 }, () => callback(arg));
    } catch (cause) {
      const message = `the callback of an acquire of ${handle} threw ${summarize(cause)}`;
      failures.addUntold(new StarpuError('ETASK', message, { cause }));
    }
  };
  const refused = (error: StarpuError): void => {
    counts.answered++;
    failures.addUntold(error);
  };
  void acquire(handle, mode).then(granted, refused);
  counts.asked++;
  return 0;
}

export function starpu_data_release(handle: starpu_data_handle): void {
  session();
  // Not `nodeOf`: an unregistration that has begun waits for this.
  if (typeof handle?.release !== 'function') nodeOf(handle);
  handle.release();
}

/** Also for the callbacks of acquires, which the runtime does not know of, and for what they submit. */
export async function waitForAll(): Promise<void> {
  const { rt } = session();
  const counts = callbacks();
  let seen: number;
  do {
    seen = counts.answered;
    await rt.waitForAll();
    if (counts.asked > seen) await setImmediate();
  } while (counts.answered > seen);
}
