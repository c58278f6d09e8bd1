import assert from 'node:assert/strict';
import { filters } from 'starpu-ts';
import { joinCluster } from 'starpu-ts/mpi';
import { add, contribute, first, fold, set, swap, zero } from './kernels.js';

export function insertionCases(cluster, count) {
  const { runtime: rt, rank } = cluster;
  const owned = (owner, ...values) =>
    cluster.setOwner(
      rt.vector(rank === owner ? Float64Array.from(values) : Float64Array, values.length),
      owner,
    );
  const expectValue = async (handle, value) => {
    const owner = cluster.ownerOf(handle);
    if (rank === owner) assert.equal(await rt.submit(first, [handle]).wait(), value);
  };
  return {
    async 'a copy is not sent twice until it changes'() {
      const [x, y] = [owned(0, 3, 0), owned(1, 0, 0)];
      const expectMessages = async (there, back, act) => {
        const before = cluster.stats();
        act();
        await rt.waitForAll();
        const after = cluster.stats();
        const [sent, received] = [
          [there, back],
          [back, there],
        ][rank] ?? [0, 0];
        for (const [way, count] of Object.entries({ sent, received }))
          assert.deepEqual(after[way], {
            messages: before[way].messages + count,
            bytes: before[way].bytes + 16 * count,
          });
      };
      const tenTimes = () => Array.from({ length: 10 }, () => cluster.submit(add, [x, y]));
      await expectMessages(1, 0, tenTimes);
      await expectMessages(0, 0, tenTimes);
      await expectMessages(0, 0, () => cluster.submit(set, [x], 5));
      await expectMessages(1, 0, tenTimes);
      assert.equal(cluster.stats().copyBytes, rank === 1 ? 16 : 0);
      if (rank !== 0) assert.deepEqual(x.states(), ['invalid']);
      await expectMessages(0, 0, () => cluster.dropCopies(x));
      assert.equal(cluster.stats().copyBytes, 0);
      await expectMessages(1, 0, tenTimes);
      await expectMessages(0, 0, () => cluster.fetch(x, 1));
      // What a rank has written for its owner stays valid there.
      await expectMessages(0, 1, () => cluster.submit(set, [x], 7, { rank: 1 }));
      await expectMessages(0, 0, tenTimes);
      await expectValue(x, 7);
      await expectValue(y, 60 + 100 + 70);
    },

    async 'a task runs on one rank, and reductions on their owner'() {
      const [x, y] = [owned(0, 1), owned(1, 2)];
      let calls = 0;
      const task = cluster.submit(first, [y], undefined, { callback: () => calls++ });
      assert.deepEqual([await task?.wait(), calls], rank === 1 ? [2, 1] : [undefined, 0]);
      cluster.submit(swap, [x, y], undefined, { rank: cluster.size - 1 });
      y.setReduction({ init: zero, combine: fold });
      for (let i = 0; i < 5; i++) cluster.submit(contribute, [x, y]);
      cluster.submit(add, [y, x]);
      await expectValue(x, 13);
    },

    async 'inferred messages outlast their tags'() {
      const [x, y] = [owned(0, 0), owned(1, 0)];
      for (let i = 1; i <= count; i++) {
        cluster.submit(set, [x], i);
        cluster.submit(add, [x, y]);
      }
      await expectValue(y, (count * (count + 1)) / 2);
    },

    async 'the copies of unregistered handles do not pile up'() {
      const y = owned(1, 0);
      const length = 2 ** 18;
      for (let i = 1; i <= 10; i++) {
        const x = cluster.setOwner(rt.vector(Float64Array, length), 0);
        cluster.submit(set, [x], i);
        cluster.submit(add, [x, y]);
        await x.unregister();
        await rt.waitForAll();
        assert(cluster.stats().copyBytes <= 2 * 8 * length);
      }
      await expectValue(y, 55);
    },

    async 'a handle can change its owner'() {
      const [x, y] = [owned(0, 4), owned(0, 1)];
      cluster.fetch(x, 1);
      cluster.setOwner(x, 1);
      cluster.submit(add, [x, x]);
      cluster.submit(add, [x, y]);
      await expectValue(y, 9);
    },

    async 'a bad task is refused on all ranks'() {
      const [x, y, whole] = [owned(0, 1, 2), owned(1, 2), owned(0, 1, 2)];
      const refused = (message, ...list) =>
        assert.throws(() => cluster.submit(...list), { code: 'EINVAL', message });
      refused(/no owner/, first, [rt.vector(new Float64Array(1))]);
      refused(/ranks 0 and 1/, swap, [x, y]);
      refused(/redux/, contribute, [x, y], undefined, { rank: 0 });
      refused(/rank must be/, first, [x], undefined, { rank: cluster.size });
      refused(/2 handle/, add, [x]);
      refused(/not a codelet/, null, []);
      refused(/overlaps it/, add, [x, x.partition(filters.block(2))[0]], undefined, { rank: 1 });
      cluster.setOwner(whole.partition(filters.block(2))[1], 1);
      refused(/belong to other ranks/, first, [whole]);
      refused(/belong to other ranks/, first, [whole.partition(filters.block(1))[0]]);
      await assert.rejects(joinCluster(rt), /joined a cluster already/);
    },
  };
}
