import { allocate } from 'starpu-ts';
import { createCell } from 'starpu-ts/cell';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { bench, faultOf } from '../fixtures/simulator.js';

const word = (value = 0) => allocate(Int32Array, 1).fill(value);

describe('on one thread', () => {
  test.each([
    ['atomic_read', -5, [], -5, -5],
    ['atomic_set', 5, [2 ** 32 - 1], undefined, -1],
    ['atomic_add', 2 ** 31 - 1, [1], undefined, -(2 ** 31)],
    ['atomic_sub', 5, [7], undefined, -2],
    ['atomic_inc', 5, [], undefined, 6],
    ['atomic_dec', 5, [], undefined, 4],
    ['atomic_add_return', 5, [2], 5, 7],
    ['atomic_sub_return', 5, [2], 5, 3],
    ['atomic_inc_return', 5, [], 5, 6],
    ['atomic_dec_return', 5, [], 5, 4],
    ['atomic_dec_and_test', 1, [], 1, 0],
    ['atomic_dec_and_test', 0, [], 0, -1],
    ['atomic_sub_and_test', 3, [3], 1, 0],
    ['atomic_sub_and_test', 0, [3], 0, -3],
    ['atomic_dec_if_positive', 1, [], 0, 0],
    ['atomic_dec_if_positive', 0, [], -1, 0],
    ['mutex_init', 9, [], undefined, 0],
    ['mutex_trylock', 0, [], 1, 1],
    ['mutex_trylock', 1, [], 0, 1],
    ['cond_init', 9, [], undefined, 0],
    ['cond_signal', 0, [], undefined, 0],
    ['read_trylock', 2, [], 1, 3],
    ['read_trylock', -1, [], 0, -1],
    ['write_trylock', 0, [], 1, -1],
    ['write_trylock', 1, [], 0, 1],
    ['write_trylock', -1, [], 0, -1],
  ])('%s on %i with %j gives %s and leaves %i', (call, old, args, result, value) => {
    const { spu } = bench({ checkRaces: true });
    const words = allocate(Int32Array, 3).fill(old);
    expect(spu[call](spu.addressOf(words) + 4, ...args)).toBe(result);
    expect([...words]).toEqual([old, value, old]);
  });

  test.each([
    [/multiple of 4/, ({ spu, ea }) => spu.atomic_inc(ea + 2)],
    [/needs an Int32Array/, ({ spu, main }) => spu.atomic_inc(main)],
    [/shared memory/, ({ spu }) => spu.atomic_inc(new Int32Array(32))],
    [/its array has 0/, ({ spu }) => spu.atomic_inc(allocate(Int32Array, 0))],
    [/multiple of 128/, ({ spu }) => spu.atomic_inc(new Int32Array(new SharedArrayBuffer(4)))],
    [/amount of atomic_add/, ({ spu }) => spu.atomic_add(word(), 0.5)],
    [/value of atomic_set/, ({ spu }) => spu.atomic_set(word())],
    [/set it to 0/, ({ spu }) => spu.mutex_lock(word(7))],
    [/set it to 0/, ({ spu }) => spu.read_lock(word(-7))],
    [/set it to 0/, ({ spu }) => spu.write_lock(word(-7))],
    [/not locked/, ({ spu }) => spu.mutex_unlock(word())],
    [/not locked for reading/, ({ spu }) => spu.read_unlock(word(-1))],
    [/not locked for writing/, ({ spu }) => spu.write_unlock(word(1))],
    [/lock it before waiting/, ({ spu }) => spu.cond_wait(word(), word())],
    [/two words/, ({ spu, ea }) => spu.cond_wait(ea, ea)],
  ])('misuse is EINVAL: %s', (message, misuse) => {
    expect(faultOf(() => misuse(bench()))).toMatchObject({
      code: 'EINVAL',
      message: expect.stringMatching(message),
    });
  });
});

describe('on 8 SPEs', () => {
  let cell;
  beforeAll(async () => void (cell = await createCell({ checkRaces: true })));
  afterAll(() => cell.shutdown());
  const onAll = (program, args) => Promise.all(cell.spes.map((spe) => spe.run(program, args)));
  const until = (check) => vi.waitFor(check, { timeout: 20_000, interval: 5 });

  test.each(['atomics', 'a mutex'])(
    '1000 increments each by %s give 8000, though putllc fails',
    async (way) => {
      function count(spu, { way, counter, mutex, arrived }) {
        // All hold a reservation before any stores, so that stores fail however the host schedules threads.
        let stores = 0;
        spu.mfc_putllc = (ls, ea) => {
          if (stores++ === 0) {
            Atomics.add(arrived, 0, 1);
            Atomics.notify(arrived, 0);
            for (let seen; (seen = Atomics.load(arrived, 0)) < 8;) Atomics.wait(arrived, 0, seen);
          }
          Object.getPrototypeOf(spu).mfc_putllc.call(spu, ls, ea);
        };
        const copy = new Int32Array(spu.ls.buffer, 0, 1);
        for (let i = 0; i < 1000; i++) {
          if (way === 'atomics') spu.atomic_inc(counter);
          else {
            spu.mutex_lock(mutex);
            spu.copy_to_ls(0, counter, 4);
            copy[0]++;
            spu.copy_from_ls(counter, 0, 4);
            spu.mutex_unlock(mutex);
          }
        }
        delete spu.mfc_putllc;
        return stores - (way === 'atomics' ? 1000 : 2000);
      }
      const counter = word();
      const failures = await onAll(count, {
        way,
        counter: cell.addressOf(counter),
        mutex: word(),
        arrived: word(),
      });
      expect(counter[0]).toBe(8000);
      expect(failures.reduce((a, b) => a + b)).toBeGreaterThanOrEqual(7);
    },
  );

  test('a writer overlaps nobody', async () => {
    function visit(spu, { lock, inside }) {
      let overlaps = 0;
      for (let i = 0; i < 60; i++) {
        const [kind, weight] = (i + spu.index) % 3 === 0 ? ['write', 100] : ['read', 1];
        spu[`${kind}_lock`](lock);
        if (Atomics.add(inside, 0, weight) >= (kind === 'write' ? 1 : 100)) overlaps++;
        // Gives the others a turn while the lock is held.
        Atomics.wait(inside, 1, 0, 0.1);
        Atomics.sub(inside, 0, weight);
        spu[`${kind}_unlock`](lock);
      }
      return overlaps;
    }
    const lock = word();
    expect(await onAll(visit, { lock, inside: allocate(Int32Array, 2) })).toEqual(Array(8).fill(0));
    expect(lock[0]).toBe(0);
  });

  test('a waiter issues no commands while it sleeps, sees a plain store, and keeps its event mask', async () => {
    function acquire(spu, { mutex, asleep }) {
      const { commands } = spu.stats;
      spu.spu_read_event_status = () => {
        Atomics.store(asleep, 0, 1);
        return Object.getPrototypeOf(spu).spu_read_event_status.call(spu);
      };
      spu.spu_write_event_mask(0x10);
      spu.mutex_lock(mutex);
      delete spu.spu_read_event_status;
      return [spu.stats.commands - commands, spu.spu_read_event_mask()];
    }
    const [mutex, asleep] = [word(1), word()];
    const waiter = cell.spes[0].run(acquire, { mutex, asleep });
    await until(() => expect(Atomics.load(asleep, 0)).toBe(1));
    Atomics.store(mutex, 0, 0);
    // Two loads before the sleep, then a load and a store.
    expect(await waiter).toEqual([4, 0x10]);
  });

  test.each([0, 0xfffdfffd])(
    'a signal wakes the oldest waiter and a broadcast the rest, from %i',
    async (start) => {
      function await_(spu, { cond, mutex, counts, order }) {
        spu.mutex_lock(mutex);
        order[counts[0]++] = spu.index;
        spu.cond_wait(cond, mutex);
        counts[1]++;
        spu.mutex_unlock(mutex);
        return spu.index;
      }
      function wake(spu, { cond, mutex, call }) {
        spu.mutex_lock(mutex);
        spu[call](cond);
        spu.mutex_unlock(mutex);
      }
      const shared = {
        cond: word(start),
        mutex: word(),
        counts: allocate(Int32Array, 2),
        order: allocate(Int32Array, 7),
      };
      const [waker, ...others] = cell.spes;
      await waker.run(wake, { ...shared, call: 'cond_signal' });
      const waiters = others.map((spe) => spe.run(await_, shared));
      await until(() => expect([...shared.counts]).toEqual([7, 0]));
      await waker.run(wake, { ...shared, call: 'cond_signal' });
      expect(await Promise.race(waiters)).toBe(shared.order[0]);
      expect(shared.counts[1]).toBe(1);
      await waker.run(wake, { ...shared, call: 'cond_broadcast' });
      await Promise.all(waiters);
      expect(shared.counts[1]).toBe(7);
    },
  );

  test('a turn passes round by a condition variable, with its data in caches', async () => {
    function takeTurns(spu, { cond, mutex, turn }) {
      const cache = spu.createCache({ address: 0, size: 128 }, { sets: 1, ways: 1 });
      for (let i = 0; i < 20; i++) {
        spu.mutex_lock(mutex);
        for (; cache.read(turn, 0) % 8 !== spu.index; cache.flush()) spu.cond_wait(cond, mutex);
        cache.write(turn, 0, cache.read(turn, 0) + 1);
        cache.flush();
        spu.cond_broadcast(cond);
        spu.mutex_unlock(mutex);
      }
    }
    const turn = word();
    await onAll(takeTurns, { cond: word(), mutex: word(), turn });
    expect(turn[0]).toBe(160);
  });
});
