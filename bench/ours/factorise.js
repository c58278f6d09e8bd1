// GFLOP/s of a factorisation, a line for each round. Usage: factorise.js cholesky|lu BITS N ROUNDS [BACKEND]
import assert from 'node:assert';
import { allocate, init } from 'starpu-ts';
import { cholesky, lu } from 'starpu-ts/linalg';

const [bits, n, rounds] = process.argv.slice(3, 6).map(Number);
const backend = process.argv[6];
const data = allocate(bits === 32 ? Float32Array : Float64Array, n * n);

/** Evenly spread over (-1, 1), without a pattern that would spare LU its exchanges. */
function noise(i, j) {
  let hash = Math.imul(i * n + j + 1, 0x9e3779b1);
  hash = Math.imul(hash ^ (hash >>> 15), 0x85ebca6b);
  return Math.fround(Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35) / 2 ** 31);
}

/** `errorOf` compares entry (i, j) of the factors' product with the matrix. */
const { flops, entry, factorise, errorOf } = {
  cholesky: {
    flops: n ** 3 / 3,
    entry: (i, j) => 1 / (1 + i + j) + (i === j ? n : 0),
    factorise: cholesky,
    errorOf: () => (i, j) => {
      if (j > i) [i, j] = [j, i];
      let sum = 0;
      for (let k = 0; k <= j; k++) sum += data[i * n + k] * data[j * n + k];
      return sum / entry(i, j) - 1;
    },
  },
  lu: {
    flops: (2 * n ** 3) / 3,
    entry: noise,
    factorise: lu,
    errorOf({ pivots }) {
      const rows = Array.from(pivots.keys());
      pivots.forEach((pivot, i) => ([rows[i], rows[pivot]] = [rows[pivot], rows[i]]));
      return (i, j) => {
        let sum = 0;
        for (let k = 0; k <= Math.min(i, j); k++) sum += (k === i ? 1 : data[i * n + k]) * data[k * n + j];
        return (sum - entry(rows[i], j)) / n;
      };
    },
  },
}[process.argv[2]];

const rt = await init();
for (let round = 0; round < rounds; round++) {
  for (let i = 0; i < n; i++) for (let j = 0; j < n; j++) data[i * n + j] = entry(i, j);
  const a = rt.matrix(data, { nx: n, ny: n });
  const start = performance.now();
  const result = await factorise(rt, a, { backend });
  console.log(flops / (performance.now() - start) / 1e6);
  await a.unregister();

  // On a lattice of entries that touches every tile.
  const error = errorOf(result);
  for (let i = n - 1; i >= 0; i -= 127)
    for (let j = n - 1; j >= 0; j -= 113) assert(Math.abs(error(i, j)) < (bits === 32 ? 1e-5 : 1e-13));
}
await rt.shutdown();
