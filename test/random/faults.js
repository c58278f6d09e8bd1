/** The faults of the chaos test. Each has an outcome that no race can change, so the sequential model can predict it. */
import fc from 'fast-check';
import { allocate } from 'starpu-ts';

const CODES = { throw: 'ETASK', exitEarly: 'EWORKER', exit: 'EWORKER', timer: 'EWORKER', loop: 'ETIMEDOUT' };
export const KINDS = Object.keys(CODES);
const ALWAYS = 2 ** 30;

/** Without `failures`, only those that a task recovers from. */
export function faults(failures) {
  const kinds = [...KINDS, 'stray', ...(failures ? ['signal', 'aborted'] : [])];
  const fault = fc.record({
    kind: fc.constantFrom(...kinds),
    recovers: failures ? fc.boolean() : fc.constant(true),
    count: fc.nat(1),
  });
  // A throw costs no thread, so there can be many.
  const cheap = fc.record({ kind: fc.constant('throw'), recovers: fc.constant(true), count: fc.nat(1) });
  return fc.noBias(
    fc.oneof(
      { weight: 12, arbitrary: fc.constant(undefined) },
      { weight: 6, arbitrary: cheap },
      { weight: 2, arbitrary: fault },
    ),
  );
}

/** A task's arguments and options. Its first `times` attempts meet the fault, and `fails` is the code to expect. */
export function plan({ kind, recovers, count }) {
  const args = (times, fails) => ({ fault: kind, times, left: allocate(Int32Array, 1).fill(times), fails });
  if (kind === 'stray') return { args: args(1, false) };
  if (kind === 'aborted') return { args: { fails: 'ECANCELED' }, options: { signal: AbortSignal.abort() } };
  if (kind === 'signal') {
    const controller = new AbortController();
    setTimeout(() => controller.abort(), 300 * count);
    return { args: args(ALWAYS, 'ECANCELED'), options: { signal: controller.signal, retries: count } };
  }
  const timeout = kind === 'loop' ? 20 : undefined;
  if (!recovers) return { args: args(ALWAYS, CODES[kind]), options: { retries: count, timeout } };
  // On a busy machine a sound attempt may time out too.
  return { args: args(count + 1, false), options: { retries: timeout ? 1000 : count + 1, timeout } };
}

/** Whether the error tells of nothing but timers that kernels left behind. */
export const isStray = (error) =>
  [error, ...(error.others ?? [])].every(({ message }) =>
    message.endsWith('between tasks: Error: from a timer'),
  );
