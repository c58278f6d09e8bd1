import assert from 'node:assert/strict';
import { setTimeout } from 'node:timers/promises';
import { allocate, dataInterface, filters } from 'starpu-ts';
import { add, set } from './kernels.js';

export function messageCases(cluster) {
  const { runtime: rt, rank, size } = cluster;
  const [next, previous] = [(rank + 1) % size, (rank + size - 1) % size];
  return {
    async 'messages with one tag keep the order of submission'() {
      const [early, late] = [rt.vector(Int32Array.of(1)), rt.vector(Int32Array.of(2))];
      const rooms = [new Int32Array(1), new Int32Array(1)];
      const [a, b] = rooms.map((room) => rt.vector(room));
      await Promise.all([early.acquire('rw'), a.acquire('rw')]);
      cluster.send(early, next, 7);
      cluster.send(late, next, 7);
      cluster.receive(a, previous, 7);
      const second = cluster.receive(b, previous, 7);
      // Another tag does overtake, and by then `late` has been granted.
      await Promise.all([
        cluster.send(late, next, 100_000),
        cluster.receive(rt.vector(Int32Array, 1), previous, 100_000),
      ]);
      early.release();
      await second;
      a.release();
      await rt.waitForAll();
      assert.deepEqual(rooms, [Int32Array.of(1), Int32Array.of(2)]);
    },

    async 'waitForAll waits for messages, which are ordered with tasks, while timers run'() {
      const total = new Int32Array(1);
      const [out, into, sum] = [rt.vector(Int32Array, 1), rt.vector(Int32Array, 1), rt.vector(total)];
      for (let i = 1; i <= 200; i++) {
        cluster.receive(into, previous);
        rt.submit(add, [into, sum]);
      }
      const last = rt.vector(Int32Array, 0);
      let hasLast = false;
      cluster.receive(last, previous, 1).then(() => (hasLast = true));
      void setTimeout(10).then(async () => {
        for (let i = 1; i <= 200; i++) {
          rt.submit(set, [out], i);
          cluster.send(out, next);
        }
        await cluster.send(out, rank, 2);
        await setTimeout(30);
        cluster.send(rt.vector(new Int32Array(0)), next, 1);
      });
      cluster.receive(rt.vector(Int32Array, 1), rank, 2);
      await rt.waitForAll();
      assert.deepEqual([total[0], hasLast], [20100, true]);
    },

    async 'parts with gaps, other interfaces and large vectors arrive whole'() {
      const grid = Int16Array.of(rank, 0, 0, 9, 10 + rank, 0, 0, 9);
      const [left, , right] = rt.matrix(grid, { nx: 3, ny: 2, ld: 4 }).partition(filters.columns(3));
      cluster.send(left, next);
      cluster.receive(right, previous);

      const pair = dataInterface({
        name: 'pair',
        shape: ['nx'],
        arrays: { flags: { extent: ({ nx }) => [nx] }, values: { extent: ({ nx }) => [nx] } },
      });
      const got = { flags: new Uint8Array(3), values: new Float64Array(3), nx: 3 };
      const pairOf = (r) => ({ flags: Uint8Array.of(1, 2, r), values: Float64Array.of(0.5, r, -1), nx: 3 });
      cluster.send(rt.register(pair, pairOf(rank)), next);
      cluster.receive(rt.register(pair, got), previous);

      const [out, into] = [allocate(Int32Array, 2 ** 21), allocate(Int32Array, 2 ** 21)];
      for (let i = 0; i < out.length; i++) out[i] = i + rank;
      cluster.send(rt.vector(out), next);
      cluster.receive(rt.vector(into), previous);
      await rt.waitForAll();
      assert.deepEqual([...grid], [rank, 0, previous, 9, 10 + rank, 0, 10 + previous, 9]);
      assert.deepEqual(got, pairOf(previous));
      assert(into.every((value, i) => value === i + previous));
    },

    async 'nobody passes a barrier before all have come'() {
      const note = rt.vector(Int32Array.of(1));
      let hasPassed = false;
      if (rank === size - 1) for (let peer = 0; peer < rank; peer++) await cluster.receive(note, peer);
      const passed = cluster.barrier().then(() => (hasPassed = true));
      if (rank < size - 1) {
        await setTimeout(30);
        assert(!hasPassed);
        cluster.send(note, size - 1);
      }
      await passed;
    },

    'a bad message is refused'() {
      const v = rt.vector(new Int32Array(1));
      assert.throws(() => cluster.send(v, size), { code: 'EINVAL', message: /other rank/ });
      assert.throws(() => cluster.receive(v, 0, -1), { code: 'EINVAL', message: /tag/ });
      assert.throws(() => cluster.send([1], 0), { code: 'EINVAL', message: /not a handle/ });
      assert.throws(() => cluster.receive(rt.vector(Float64Array, 2 ** 28), 0), {
        code: 'ENOMEM',
        message: /2 GiB/,
      });
    },
  };
}
