import { constants } from 'node:os';
import { loadLibc, type NativeFunction } from './library.js';

/** More than any `struct sigaction`, which is only carried here. */
const ACTION_BYTES = 256;
/** PoCL needs its own handler of SIGFPE, to survive a kernel's division by zero. */
const { SIGFPE, SIGKILL, SIGSTOP } = constants.signals;
const SIGNALS = [...new Set(Object.values(constants.signals))].filter(
  (signal) => ![SIGFPE, SIGKILL, SIGSTOP].includes(signal),
);

let sigaction: NativeFunction | undefined;

/**
 * Undoes what a library does to the process's signal handlers as it starts. LLVM puts its own in front of Node's,
 * and at the first signal or WebAssembly trap puts the old ones back, which drops every listener added since.
 */
export function keepingSignals<T>(purpose: string, start: () => T): T {
  if (process.platform !== 'linux') return start();
  const call = (sigaction ??= loadLibc(purpose).func('int sigaction(int, void *, void *)'));
  const actions = SIGNALS.map((signal) => ({ signal, action: new Uint8Array(ACTION_BYTES) })).filter(
    ({ signal, action }) => call(signal, null, action) === 0,
  );
  try {
    return start();
  } finally {
    for (const { signal, action } of actions) call(signal, action, null);
  }
}
