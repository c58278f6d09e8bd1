// Microseconds a task, a line for each round. Usage: overhead.js PATTERN WIDTH STEPS ROUNDS
// Task (t, i) writes cell i of one row, after checking that the cells it reads in the other row hold t - 1.
import assert from 'node:assert';
import { allocate, codelet, init } from 'starpu-ts';

const advance = codelet({
  name: 'advance',
  modes: ['w'],
  rest: 'r',
  cpu(cells, step) {
    for (let i = 1; i < cells.length; i++)
      if (cells[i].data[0] !== step - 1) throw new Error('wrong producer');
    cells[0].data[0] = step;
  },
});

const reach = { independent: -1, chain: 0, stencil: 1 }[process.argv[2]];
const [width, steps, rounds] = process.argv.slice(3).map(Number);
const rt = await init();
const cells = [0, 1].map(() => Array.from({ length: width }, () => allocate(Int32Array, 1)));
const rows = cells.map((row) => row.map((cell) => rt.variable(cell)));

function submitStep(step) {
  const [to, from] = [rows[step % 2], rows[(step + 1) % 2]];
  for (let i = 0; i < width; i++) {
    const handles = [to[i]];
    for (let j = Math.max(0, i - reach); j <= Math.min(width - 1, i + reach); j++) handles.push(from[j]);
    rt.submit(advance, handles, step);
  }
}

let step = 0;
for (let round = 0; round < rounds; round++) {
  const start = performance.now();
  for (let t = 0; t < steps; t++) submitStep(++step);
  await rt.waitForAll();
  console.log(((performance.now() - start) * 1000) / width / steps);
}
await rt.shutdown();
assert(cells[step % 2].every((cell) => cell[0] === step));
