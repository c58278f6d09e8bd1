// Microseconds for a spawn with its join, a line for each round. Usage: spawn.js SHAPE ROUNDS
import assert from 'node:assert';
import { codelet, init } from 'starpu-ts';

const CHILDREN = 2 ** 17 - 2;

/** Counts the tasks below it: each awaited before the next, or as a binary tree. */
const count = codelet({
  name: 'count',
  modes: [],
  async cpu(_, size, { spawn, codelet }) {
    if (size > 0) {
      const [a, b] = await Promise.all([spawn(codelet, [], size / 2 - 1), spawn(codelet, [], size / 2 - 1)]);
      return 2 + a + b;
    }
    let total = 0;
    for (let i = size; i < 0; i++) total += 1 + (await spawn(codelet, [], 0));
    return total;
  },
});

const rt = await init();
for (let round = 0; round < Number(process.argv[3]); round++) {
  const start = performance.now();
  assert.equal(
    await rt.submit(count, [], process.argv[2] === 'tree' ? CHILDREN : -CHILDREN).wait(),
    CHILDREN,
  );
  console.log(((performance.now() - start) * 1000) / CHILDREN);
}
await rt.shutdown();
