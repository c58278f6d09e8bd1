// A random program, which each rank also runs by itself, one step after the other, on plain arrays.
import assert from 'node:assert/strict';
import { allocate, filters } from 'starpu-ts';
import { mixers } from './kernels.js';

function generator(seed) {
  let state = seed;
  return (limit) => Math.floor(((state = (Math.imul(state, 1664525) + 1013904223) >>> 0) / 2 ** 32) * limit);
}

/** Handles beside the oracle's views of them. The ranks keep their data in each of the three kinds of memory. */
function makeData(cluster, random) {
  const { runtime: rt, rank, size } = cluster;
  return Array.from({ length: 6 }, (_, root) => {
    const [nx, ny] = root === 0 ? [160, 120] : [2 + random(4), 2 + random(4)];
    const [owner, kind, isDivided] = [random(size), random(3), random(3) === 0];
    const plain = Int32Array.from({ length: nx * ny }, (__, i) => i + root);
    const own = kind === 0 ? plain.slice() : allocate(Int32Array, plain.length);
    own.set(plain);
    const source = rank === owner || isDivided ? own : kind === 1 ? own.fill(-1) : Int32Array;
    const handle = cluster.setOwner(rt.matrix(source, { nx, ny }), owner);
    const entry = (part) => ({
      root,
      handle: part,
      view: { ...part.shape, data: plain.subarray(part.offset) },
    });
    const columns = handle.partition(filters.columns(2));
    if (isDivided) return columns.map((part) => entry(cluster.setOwner(part, random(size))));
    if (root % 2 === 0) handle.unpartition();
    const parts =
      root % 2 === 0
        ? []
        : [...columns, ...columns[0].partition(filters.rows(2)), ...handle.partition(filters.rows(2))];
    return [handle, ...parts].map(entry);
  });
}

const rowsOf = ({ data, nx, ny, ld }) =>
  Array.from({ length: ny }, (_, y) => data.slice(y * ld, y * ld + nx));

export async function randomProgram(cluster, seed) {
  const random = generator(seed);
  const pick = (list) => list[random(list.length)];
  const data = makeData(cluster, random);
  const checks = [];
  const check = ({ handle, view }, rank) => {
    cluster.fetch(handle, rank);
    if (rank !== cluster.rank) return;
    const expected = rowsOf(view);
    const compare = (got) => {
      assert.deepEqual(rowsOf(got), expected, `seed ${seed}: ${handle} on rank ${rank}`);
      handle.release();
    };
    checks.push(handle.acquire('r').then(compare));
  };

  for (let step = 0; step < 150; step++) {
    const action = random(20);
    if (action < 2) check(pick(pick(data)), random(cluster.size));
    else if (action === 2) cluster.dropCopies(random(4) === 0 ? undefined : pick(pick(data)).handle);
    else if (action === 3 && random(4) === 0)
      await (random(2) ? cluster.barrier() : cluster.runtime.waitForAll());
    else {
      const mixer = pick(mixers);
      const start = random(data.length);
      const stride = random(2) ? 1 : data.length - 1;
      const operands = mixer.modes.map((_, i) => pick(data[(start + i * stride) % data.length]));
      const needsRank = mixer.modes.filter((mode) => mode === 'w' || mode === 'rw').length > 1;
      const rank = needsRank || random(4) === 0 ? random(cluster.size) : undefined;
      cluster.submit(
        mixer,
        operands.map(({ handle }) => handle),
        step,
        { rank },
      );
      const views = operands.map(({ view }, i) =>
        mixer.modes[i] === 'scratch' ? { ...view, data: view.data.slice() } : view,
      );
      mixer.cpu(views, step);
    }
  }
  for (const entry of data.flat()) check(entry, random(cluster.size));
  await Promise.all(checks);
  cluster.dropCopies();
}
