import assert from 'node:assert/strict';
import { cholesky, DistributedMatrix } from 'starpu-ts/mpi';

/** The matrix is made from its factor. */
const factor = (i, j) => (i === j ? 4 + (i % 3) : Math.sin(i * 7 + j) / 8);
function entry(i, j) {
  let sum = 0;
  for (let k = 0; k <= Math.min(i, j); k++) sum += factor(i, k) * factor(j, k);
  return sum;
}

const eachEntry =
  (visit) =>
  ({ data, nx, ny, ld }, row, column) => {
    for (let y = 0; y < ny; y++) for (let x = 0; x < nx; x++) visit(data, y * ld + x, row + y, column + x);
  };

async function factorise(a, tolerance, options) {
  await a.fill(eachEntry((data, at, i, j) => (data[at] = j > i ? -7 : entry(i, j))));
  await cholesky(a, options);
  await a.read(
    eachEntry((data, at, i, j) => assert(Math.abs(data[at] - (j > i ? -7 : factor(i, j))) < tolerance)),
  );
}

export function choleskyCases(cluster, backend) {
  const { rank, size } = cluster;
  return {
    async 'cholesky holds its own tiles and a few panels'() {
      const [count, tile] = [16, 8];
      const a = new DistributedMatrix(cluster, Float64Array, {
        nx: count * tile,
        ny: count * tile,
        tile,
        lower: true,
      });
      const before = cluster.stats();
      await factorise(a, 1e-12);
      await cluster.runtime.waitForAll();
      const [p, q] = { 2: [1, 2], 4: [2, 2] }[size];
      const ownerOf = (i, j) => (i % p) * q + (j % q);
      const needed = new Set();
      for (let i = 0; i < count; i++) {
        for (let j = 0; j <= i; j++) {
          assert.equal(a.at(i, j).states()[0] !== 'invalid', ownerOf(i, j) === rank);
          if (ownerOf(i, j) !== rank) continue;
          for (let k = 0; k <= j; k++)
            for (const row of [i, j]) if (ownerOf(row, k) !== rank) needed.add(`${row} ${k}`);
        }
      }
      const after = cluster.stats();
      assert.equal(after.received.messages - before.received.messages, needed.size);
      assert.equal(after.copyBytes, 0);
      assert(after.peakCopyBytes > 0 && after.peakCopyBytes <= 3 * count * tile * tile * 8);
      assert.throws(() => a.at(0, 1), /no tile/);
      await a.unregister();
    },

    async 'cholesky takes ragged tiles, other grids and backends'() {
      await factorise(
        new DistributedMatrix(cluster, Float32Array, { nx: 70, ny: 70, tile: 16, grid: [size, 1] }),
        1e-4,
        { backend },
      );
      await factorise(new DistributedMatrix(cluster, Float64Array, { nx: 5, ny: 5 }), 1e-12);
      await factorise(new DistributedMatrix(cluster, Float64Array, { nx: 0, ny: 0 }), 0);
    },

    async 'a breakdown is the same error on all ranks'() {
      const a = new DistributedMatrix(cluster, Float64Array, { nx: 50, ny: 50, tile: 8 });
      await a.fill(eachEntry((data, at, i, j) => (data[at] = i === 27 && j === 27 ? -1 : entry(i, j))));
      const running = cholesky(a);
      assert.throws(() => cluster.barrier(), /cholesky is running/);
      await assert.rejects(running, { code: 'ENOTPD', pivot: 27 });
      await factorise(a, 1e-12);
      await assert.rejects(cholesky(a, { tile: 4 }), /unknown option/);
      await assert.rejects(
        cholesky(new DistributedMatrix(cluster, Float64Array, { nx: 2, ny: 3 })),
        /square/,
      );
      await assert.rejects(
        cholesky(new DistributedMatrix(cluster, Int32Array, { nx: 2, ny: 2 })),
        /Float32Array/,
      );
      assert.throws(
        () => new DistributedMatrix(cluster, Float64Array, { nx: 2, ny: 2, grid: [3, 3] }),
        /more than/,
      );
    },
  };
}
