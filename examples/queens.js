// N-Queens by nested tasks. Usage: node examples/queens.js [N]
import assert from 'node:assert/strict';
import { fileURLToPath } from 'node:url';
import { isMainThread } from 'node:worker_threads';
import { codelet, init } from 'starpu-ts';

/** The ways to fill the remaining rows. The last three are bit masks of the columns under attack in the next row. */
export function count(all, columns = 0, left = 0, right = 0) {
  if (columns === all) return 1;
  let ways = 0;
  for (let free = all & ~(columns | left | right); free !== 0; free &= free - 1) {
    const bit = free & -free;
    ways += count(all, columns | bit, (left | bit) << 1, (right | bit) >> 1);
  }
  return ways;
}

/** A child for each queen in the first `levels` rows; below those, plain recursion is cheaper. */
export const queens = codelet({
  name: 'queens',
  module: import.meta.url,
  modes: [],
  async cpu(_, [levels, all, columns = 0, left = 0, right = 0], { spawn }) {
    if (levels === 0 || columns === all) return count(all, columns, left, right);
    const children = [];
    for (let free = all & ~(columns | left | right); free !== 0; free &= free - 1) {
      const bit = free & -free;
      children.push(
        spawn(queens, [], [levels - 1, all, columns | bit, (left | bit) << 1, (right | bit) >> 1]),
      );
    }
    return (await Promise.all(children)).reduce((sum, ways) => sum + ways, 0);
  },
});

if (isMainThread && process.argv[1] === fileURLToPath(import.meta.url)) {
  const n = Number(process.argv[2] ?? 10);
  assert(Number.isInteger(n) && n >= 1 && n <= 20, 'N must be a whole number from 1 to 20');
  const rt = await init();
  const ways = await rt.submit(queens, [], [3, 2 ** n - 1]).wait();
  await rt.shutdown();
  assert.equal(ways, count(2 ** n - 1));
  console.log(`${n} queens can stand in ${ways} ways`);
}
