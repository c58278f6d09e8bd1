// GFLOP/s of a float32 Cholesky factorisation, a line for each round. Usage: cholesky.js N ROUNDS [BACKEND]
import assert from 'node:assert';
import { allocate, init } from 'starpu-ts';
import { cholesky } from 'starpu-ts/linalg';

const [n, rounds] = process.argv.slice(2, 4).map(Number);
const backend = process.argv[4];
const entry = (i, j) => 1 / (1 + i + j) + (i === j ? n : 0);
const rt = await init();
const data = allocate(Float32Array, n * n);

for (let round = 0; round < rounds; round++) {
  for (let i = 0; i < n; i++) for (let j = 0; j < n; j++) data[i * n + j] = entry(i, j);
  const a = rt.matrix(data, { nx: n, ny: n });
  const start = performance.now();
  await cholesky(rt, a, { backend });
  console.log(n ** 3 / 3 / (performance.now() - start) / 1e6);
  await a.unregister();

  // L Lᵀ against the matrix, on a lattice of entries that touches every tile.
  for (let i = n - 1; i >= 0; i -= 61) {
    for (let j = i; j >= 0; j -= 59) {
      let sum = 0;
      for (let k = 0; k <= j; k++) sum += data[i * n + k] * data[j * n + k];
      assert(Math.abs(sum / entry(i, j) - 1) < 1e-5);
    }
  }
}
await rt.shutdown();
