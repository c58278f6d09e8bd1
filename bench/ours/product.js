// A float32 product of 1024² matrices in 64² tiles. Usage: product.js OPTIONS_OF_INIT_AS_JSON ROUNDS
// Prints, as JSON, each round's GFLOP/s and the host interactions for each task.
import assert from 'node:assert';
import { allocate, init } from 'starpu-ts';
import { gemm } from 'starpu-ts/linalg';

const n = 1024;
const rt = await init(JSON.parse(process.argv[2]));
const [a, b, c] = [0, 1, 2].map(() => allocate(Float32Array, n * n));
for (let i = 0; i < n * n; i++) [a[i], b[i]] = [i % 7, i % 5];
const handles = [a, b, c].map((array) => rt.matrix(array, { nx: n, ny: n }));

const speeds = [];
for (let round = 0; round < Number(process.argv[3]); round++) {
  const start = performance.now();
  await gemm(rt, ...handles, { tile: 64 });
  speeds.push((2 * n ** 3) / (performance.now() - start) / 1e6);
  // Small integers, so the sums are exact.
  for (let at = round; at < n * n; at += 997) {
    let sum = 0;
    for (let k = 0; k < n; k++) sum += a[at - (at % n) + k] * b[k * n + (at % n)];
    assert.equal(c[at], sum);
  }
}
const total = (field) => rt.stats().workers.reduce((sum, worker) => sum + worker[field], 0);
console.log(JSON.stringify({ speeds, interactions: total('hostInteractions') / total('tasks') }));
await rt.shutdown();
