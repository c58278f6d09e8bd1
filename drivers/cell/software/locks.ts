/** A mutex, a condition variable and a reader-writer lock, each in one word that starts as 0. */
import { invalid } from '../../../lib/core/errors.js';
import { hex } from '../simulator/command.js';
import type { Word } from './word.js';

const FREE = 0;
/** Of a mutex. */
export const LOCKED = 1;
/** Of a reader-writer lock, which otherwise counts its readers. */
export const WRITING = -1;

function misuse(word: Word, value: number, problem: string): Error {
  return invalid(`${word.what}: the word at ${hex(word.ea)} is ${value}, so ${problem}`);
}

/** Waiting for such a word would never end. */
function notALock(word: Word, value: number): Error {
  return misuse(word, value, 'it is no lock of this kind; set it to 0 before its first use');
}

export function tryAlone(word: Word, held: typeof LOCKED | typeof WRITING): boolean {
  const old = word.update((value) => (value === FREE ? held : undefined));
  if (held === LOCKED ? old !== FREE && old !== LOCKED : old < WRITING) throw notALock(word, old);
  return old === FREE;
}

export function lockAlone(word: Word, held: typeof LOCKED | typeof WRITING): void {
  word.until(() => tryAlone(word, held));
}

export function unlockAlone(word: Word, held: typeof LOCKED | typeof WRITING): void {
  const old = word.update((value) => (value === held ? FREE : undefined));
  if (old !== held) throw misuse(word, old, `it is not locked${held === WRITING ? ' for writing' : ''}`);
}

export function tryShared(word: Word): boolean {
  const old = word.update((readers) => (readers >= 0 ? readers + 1 : undefined));
  if (old < WRITING) throw notALock(word, old);
  return old >= 0;
}

export function unlockShared(word: Word): void {
  const old = word.update((readers) => (readers > 0 ? readers - 1 : undefined));
  if (old <= 0) throw misuse(word, old, 'it is not locked for reading');
}

/**
 * A condition variable hands out tickets. Its high half is the next ticket and its low half the oldest that
 * still waits, both modulo 2^16.
 */
const HALF = 0xffff;

function waiters(state: number): number {
  return ((state >>> 16) - state) & HALF;
}

export function awaitSignal(cond: Word, mutex: Word): void {
  if (cond.ea === mutex.ea) throw invalid('cond_wait needs two words, but was given the same one twice');
  const state = mutex.read();
  if (state !== LOCKED) throw misuse(mutex, state, 'the mutex is not locked; lock it before waiting');
  // Taken under the mutex, so that a signal sent after the unlock finds this waiter.
  const ticket = cond.update((old) => old + (1 << 16)) >>> 16;
  unlockAlone(mutex, LOCKED);
  cond.until(() => {
    const now = cond.read();
    return ((ticket - now) & HALF) >= waiters(now);
  });
  lockAlone(mutex, LOCKED);
}

/** Wakes the `most` oldest waiters. */
export function wake(cond: Word, most: number): void {
  cond.update((old) => {
    const count = Math.min(most, waiters(old));
    return count === 0 ? undefined : (old & ~HALF) | ((old + count) & HALF);
  });
}
