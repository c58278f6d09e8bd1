// As ../ours/awaited.js; or a chain, where each result is the next task's argument.
// Usage: pool-awaited.js POOL independent|chain TASKS ROUNDS
import assert from 'node:assert';
import { startPool } from './pool.js';

const pool = await startPool(process.argv[2], 'pool-next.js');
const [count, rounds] = process.argv.slice(4).map(Number);

const patterns = {
  independent: () => Promise.all(Array.from({ length: count }, (_, n) => pool.run(n))),
  async chain() {
    const results = [];
    for (let n = 0; results.length < count;) results.push((n = await pool.run(n)));
    return results;
  },
};

for (let round = 0; round < rounds; round++) {
  const start = performance.now();
  const results = await patterns[process.argv[3]]();
  console.log(((performance.now() - start) * 1000) / count);
  assert(results.every((result, n) => result === n + 1));
}
await pool.destroy();
