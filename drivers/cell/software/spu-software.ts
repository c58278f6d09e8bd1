import { LOCAL_STORE_BYTES } from '../simulator/chip.js';
import { checkWord } from '../simulator/registers.js';
import { SpuDma } from '../simulator/spu-dma.js';
import type { Spu } from '../simulator/spu.js';
import type { CacheOptions } from './cache-options.js';
import { SoftwareCache } from './cache.js';
import { copy } from './copy.js';
import {
  awaitSignal,
  lockAlone,
  LOCKED,
  tryAlone,
  tryShared,
  unlockAlone,
  unlockShared,
  wake,
  WRITING,
} from './locks.js';
import type { LocalArea } from './places.js';
import { type SharedWord, Word } from './word.js';

/** The top of the local store, where a real SPU has its stack. */
export const PROGRAM_SCRATCH: LocalArea = Object.freeze({ address: LOCAL_STORE_BYTES - 1024, size: 1024 });

/** Returns the old value. */
function add(word: Word, amount: number, sign = 1): number {
  checkWord(`the amount of ${word.what}`, amount);
  return word.update((old) => old + sign * amount);
}

/** The library that SPE code finds on `spu`, where source text reaches it without an import. */
export abstract class SpuSoftware extends SpuDma {
  /**
   * At a multiple of 128. The job library moves it into its own part of the local store.
   * @internal
   */
  scratchArea = PROGRAM_SCRATCH;

  /** The part of the local store that atomics, locks and copies overwrite. */
  get scratch(): LocalArea {
    return this.scratchArea;
  }

  /** A cache whose lines lie in `area`. The default one takes 32 KiB, which is a task's workspace. */
  createCache(this: Spu, area: LocalArea, options: CacheOptions = {}): SoftwareCache {
    return new SoftwareCache(this, area, options);
  }

  /** This and the next take any size and alignment, and return when the bytes have arrived. */
  copy_to_ls(this: Spu, ls: number, from: number | ArrayBufferView, size: number): void {
    copy(this, true, ls, from, size);
  }

  copy_from_ls(this: Spu, to: number | ArrayBufferView, ls: number, size: number): void {
    copy(this, false, ls, to, size);
  }

  /** Words read as signed, and wrap. */
  atomic_read(this: Spu, word: SharedWord): number {
    return new Word(this, 'atomic_read', word).read();
  }

  atomic_set(this: Spu, word: SharedWord, value: number): void {
    checkWord('the value of atomic_set', value);
    new Word(this, 'atomic_set', word).update(() => value);
  }

  atomic_add(this: Spu, word: SharedWord, amount: number): void {
    add(new Word(this, 'atomic_add', word), amount);
  }

  atomic_sub(this: Spu, word: SharedWord, amount: number): void {
    add(new Word(this, 'atomic_sub', word), amount, -1);
  }

  atomic_inc(this: Spu, word: SharedWord): void {
    add(new Word(this, 'atomic_inc', word), 1);
  }

  atomic_dec(this: Spu, word: SharedWord): void {
    add(new Word(this, 'atomic_dec', word), -1);
  }

  /** This and the other `_return` forms give the old value. */
  atomic_add_return(this: Spu, word: SharedWord, amount: number): number {
    return add(new Word(this, 'atomic_add_return', word), amount);
  }

  atomic_sub_return(this: Spu, word: SharedWord, amount: number): number {
    return add(new Word(this, 'atomic_sub_return', word), amount, -1);
  }

  atomic_inc_return(this: Spu, word: SharedWord): number {
    return add(new Word(this, 'atomic_inc_return', word), 1);
  }

  atomic_dec_return(this: Spu, word: SharedWord): number {
    return add(new Word(this, 'atomic_dec_return', word), -1);
  }

  /** 1 if the new value is 0, else 0. */
  atomic_sub_and_test(this: Spu, word: SharedWord, amount: number): number {
    return Number(add(new Word(this, 'atomic_sub_and_test', word), amount, -1) === (amount | 0));
  }

  /** 1 if the new value is 0, else 0. */
  atomic_dec_and_test(this: Spu, word: SharedWord): number {
    return Number(add(new Word(this, 'atomic_dec_and_test', word), -1) === 1);
  }

  /** The old value less 1, whether or not that was stored. */
  atomic_dec_if_positive(this: Spu, word: SharedWord): number {
    return (
      new Word(this, 'atomic_dec_if_positive', word).update((old) => (old > 0 ? old - 1 : undefined)) - 1
    );
  }

  mutex_init(this: Spu, mutex: SharedWord): void {
    new Word(this, 'mutex_init', mutex).update(() => 0);
  }

  mutex_lock(this: Spu, mutex: SharedWord): void {
    lockAlone(new Word(this, 'mutex_lock', mutex), LOCKED);
  }

  /** This and the other `trylock` calls give 1 if they took the lock, else 0. */
  mutex_trylock(this: Spu, mutex: SharedWord): number {
    return Number(tryAlone(new Word(this, 'mutex_trylock', mutex), LOCKED));
  }

  mutex_unlock(this: Spu, mutex: SharedWord): void {
    unlockAlone(new Word(this, 'mutex_unlock', mutex), LOCKED);
  }

  cond_init(this: Spu, cond: SharedWord): void {
    new Word(this, 'cond_init', cond).update(() => 0);
  }

  cond_wait(this: Spu, cond: SharedWord, mutex: SharedWord): void {
    awaitSignal(new Word(this, 'cond_wait', cond), new Word(this, 'cond_wait', mutex));
  }

  cond_signal(this: Spu, cond: SharedWord): void {
    wake(new Word(this, 'cond_signal', cond), 1);
  }

  cond_broadcast(this: Spu, cond: SharedWord): void {
    wake(new Word(this, 'cond_broadcast', cond), Infinity);
  }

  read_lock(this: Spu, lock: SharedWord): void {
    const word = new Word(this, 'read_lock', lock);
    word.until(() => tryShared(word));
  }

  read_trylock(this: Spu, lock: SharedWord): number {
    return Number(tryShared(new Word(this, 'read_trylock', lock)));
  }

  read_unlock(this: Spu, lock: SharedWord): void {
    unlockShared(new Word(this, 'read_unlock', lock));
  }

  write_lock(this: Spu, lock: SharedWord): void {
    lockAlone(new Word(this, 'write_lock', lock), WRITING);
  }

  write_trylock(this: Spu, lock: SharedWord): number {
    return Number(tryAlone(new Word(this, 'write_trylock', lock), WRITING));
  }

  write_unlock(this: Spu, lock: SharedWord): void {
    unlockAlone(new Word(this, 'write_unlock', lock), WRITING);
  }
}
