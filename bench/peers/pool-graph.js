// A graph of ../graph.js on a pool: a task is run once the promises of its inputs resolve. The pool's name comes first.
import assert from 'node:assert';
import { withInputs, parseArguments, reachOf, work } from '../graph.js';
import { startPool } from './pool.js';

const pool = await startPool(process.argv[2], 'pool-advance.js');
const { pattern, width, rounds } = parseArguments(process.argv.slice(3));
let row = Array.from({ length: width }, () => [0, 0]);

function submitStep(step, iterations) {
  const reach = reachOf(pattern, width, step);
  row = row.map(async (_, i, from) =>
    pool.run(await Promise.all(withInputs([step, iterations], from, i, reach))),
  );
}

let step = 0;
for (const [steps, iterations] of rounds) {
  const start = performance.now();
  for (let t = 0; t < steps; t++) submitStep(++step, iterations);
  const cells = await Promise.all(row);
  console.log(((performance.now() - start) * 1000) / width / steps);
  assert.deepEqual(cells, Array(width).fill([step, work(step, iterations)]));
}
await pool.destroy();
