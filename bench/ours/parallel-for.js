// A compute-bound parallelFor against the plain serial function. Usage: parallel-for.js [ROUNDS [ELEMENTS]]
// Prints each round's speed-up on a line. STARPU_NCPUS sets the workers.
import assert from 'node:assert';
import { allocate, init, parallelFor } from 'starpu-ts';

/** Each element is a thousand dependent steps of the logistic map, so memory plays no part. */
function iterate(out, { start }) {
  for (let i = 0; i < out.length; i++) {
    let x = 1 / (start + i + 3);
    for (let k = 0; k < 1000; k++) x = 3.9 * x * (1 - x);
    out[i] = x;
  }
}

async function timed(run) {
  const start = performance.now();
  await run();
  return performance.now() - start;
}

const [rounds = 5, n = 100_000] = process.argv.slice(2).map(Number);
const rt = await init();
const [serial, parallel] = [0, 1].map(() => allocate(Float64Array, n));
// Round 0 compiles both, and is not printed.
for (let round = 0; round <= rounds; round++) {
  parallel.fill(-1);
  const alone = await timed(() => iterate(serial, { start: 0 }));
  const together = await timed(() => parallelFor(rt, parallel, iterate));
  assert.deepEqual(parallel, serial);
  if (round > 0) console.log(alone / together);
}
await rt.shutdown();
