// A graph of ../graph.js. With the pattern one-by-one, each task of a chain is waited for before the next is submitted.
// Task (t, i) writes cell i of one row, after checking that the cells it reads in the other row hold t - 1.
import assert from 'node:assert';
import { allocate, init } from 'starpu-ts';
import { withInputs, parseArguments, reachOf, work } from '../graph.js';
import { empty, working } from './graph-codelets.js';

const { pattern, width, rounds } = parseArguments(process.argv.slice(2));
const rt = await init();
const cells = [0, 1].map(() => Array.from({ length: width }, () => allocate(Int32Array, 2)));
const rows = cells.map((row) => row.map((cell) => rt.variable(cell)));

/** Returns the step's last task. */
function submitStep(step, iterations) {
  const to = rows[step % 2];
  const from = rows[(step + 1) % 2];
  const reach = reachOf(pattern, width, step);
  let task;
  for (let i = 0; i < width; i++) {
    const handles = withInputs(to[i], from, i, reach);
    task =
      iterations === 0 ? rt.submit(empty, handles, step) : rt.submit(working, handles, { step, iterations });
  }
  return task;
}

let step = 0;
for (const [steps, iterations] of rounds) {
  const start = performance.now();
  if (pattern === 'one-by-one') for (let t = 0; t < steps; t++) await submitStep(++step, iterations).wait();
  else for (let t = 0; t < steps; t++) submitStep(++step, iterations);
  await rt.waitForAll();
  console.log(((performance.now() - start) * 1000) / width / steps);
  const expected = work(step, iterations);
  assert(cells[step % 2].every((cell) => cell[0] === step && cell[1] === expected));
}
await rt.shutdown();
