// GFLOP/s of the WebAssembly gemm kernel on one core, with the tiles in its memory already; a line for each round.
// Usage: gemm-kernel.js BITS ROUNDS [FILE]
import assert from 'node:assert';
import { createMemory, instantiate } from '../../dist/lib/linalg/tiles/module.js';

const [bits, rounds] = process.argv.slice(2, 4).map(Number);
const size = bits / 8;
const n = 512;
// An odd number of cache lines, as the library lays tiles out.
const ld = n + 64 / size;
const CALLS = 20;

const memory = createMemory(256);
const kernels = instantiate(memory, process.argv[4]);
const [a, b, c, work] = [0, 1, 2, 3].map(
  (index) => new (size === 4 ? Float32Array : Float64Array)(memory.buffer, index * n * ld * size, n * ld),
);
for (let i = 0; i < n * ld; i++) [a[i], b[i]] = [i % 7, i % 5];

for (let round = 0; round < rounds; round++) {
  c.fill(0);
  const start = performance.now();
  for (let call = 0; call < CALLS; call++)
    kernels.gemm(
      size,
      0,
      n,
      n,
      n,
      1,
      a.byteOffset,
      ld,
      b.byteOffset,
      ld,
      1,
      c.byteOffset,
      ld,
      work.byteOffset,
    );
  console.log((CALLS * 2 * n ** 3) / (performance.now() - start) / 1e6);
  // Small integers, so the sums are exact.
  for (let i = 0; i < n; i++) {
    const j = (7 * i + round) % n;
    let sum = 0;
    for (let k = 0; k < n; k++) sum += a[i * ld + k] * b[k * ld + j];
    assert.equal(c[i * ld + j], CALLS * sum);
  }
}
