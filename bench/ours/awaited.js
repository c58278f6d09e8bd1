// Microseconds for each of many independent tasks whose results are awaited. Usage: awaited.js TASKS ROUNDS
import assert from 'node:assert';
import { codelet, init } from 'starpu-ts';

const [count, rounds] = process.argv.slice(2).map(Number);
const next = codelet({ name: 'next', modes: [], cpu: (_, n) => n + 1 });
const rt = await init();
for (let round = 0; round < rounds; round++) {
  const start = performance.now();
  const results = await Promise.all(Array.from({ length: count }, (_, n) => rt.submit(next, [], n).wait()));
  console.log(((performance.now() - start) * 1000) / count);
  assert(results.every((result, n) => result === n + 1));
}
await rt.shutdown();
