// Counts the solutions of N-Queens on SPEs, with a task for each column of the first row. A task is used like
// a thread: a small struct goes in, the search runs on the SPE alone, and the struct comes back.
// Run: node examples/queens-spe.js [N]
import assert from 'node:assert';
import { codelet, init } from 'starpu-ts';

const KNOWN = [1, 0, 0, 2, 10, 4, 40, 92, 352, 724, 2680, 14200, 73712, 365596, 2279184, 14772512];

const search = codelet({
  name: 'queens',
  modes: ['rw'],
  spe([{ data: struct }]) {
    const [n, column] = struct;
    const board = (1 << n) - 1;
    // Each mask has the squares of the next row that are attacked from one direction.
    function count(down, left, right) {
      if (down === board) return 1;
      let found = 0;
      for (let free = board & ~(down | left | right); free !== 0; free &= free - 1) {
        const queen = free & -free;
        found += count(down | queen, (left | queen) << 1, (right | queen) >> 1);
      }
      return found;
    }
    const first = 1 << column;
    struct[2] = count(first, first << 1, first >> 1);
  },
});

const n = Number(process.argv[2] ?? 10);
if (!Number.isInteger(n) || n < 1 || n > KNOWN.length) {
  console.error(`usage: node examples/queens-spe.js [N], with N from 1 to ${KNOWN.length}`);
  process.exit(2);
}

const rt = await init({ ncpus: 0, nspus: 4 });
// n, column, solutions, and padding to the 16 bytes that one DMA command moves.
const structs = Array.from({ length: n }, (_, column) => Int32Array.of(n, column, 0, 0));
for (const struct of structs) rt.submit(search, [rt.vector(struct)]);
await rt.waitForAll();

const solutions = structs.reduce((sum, struct) => sum + struct[2], 0);
const { buses } = rt.stats();
const transfers = (end) => buses.reduce((sum, bus) => sum + (bus[end] === 0 ? bus.transfers : 0), 0);
console.log(`${n}-Queens has ${solutions} solutions`);
console.log(
  `${n} tasks on ${rt.workers.length} SPEs: ${transfers('from')} transfers in, ${transfers('to')} out`,
);
await rt.shutdown();
assert.equal(solutions, KNOWN[n - 1]);
