// The real seconds that it takes to simulate a stencil on 64 workers. Usage: simulated-tasks.js POLICY TASKS
import assert from 'node:assert';
import { codelet, init } from 'starpu-ts';

const WIDTH = 250;
const count = Number(process.argv[3]);
const platform = {
  format: 1,
  name: 'wide',
  workers: [{ type: 'cpu', count: 64, kernels: { cell: { microseconds: 100 } } }],
};
const rt = await init({ platform, skipKernels: true, sched: process.argv[2] });
const cell = codelet({ name: 'cell', modes: ['w', 'r', 'r'], cpu() {} });
const rows = [0, 1].map(() => Array.from({ length: WIDTH }, () => rt.variable(Int32Array)));

const start = performance.now();
for (let task = 0; task < count; task++) {
  const [i, step] = [task % WIDTH, Math.floor(task / WIDTH)];
  const from = rows[(step + 1) % 2];
  rt.submit(cell, [rows[step % 2][i], from[i], from[(i + 1) % WIDTH]]);
}
await rt.waitForAll();
console.log((performance.now() - start) / 1000);
assert.equal(
  rt.stats().workers.reduce((sum, { tasks }) => sum + tasks, 0),
  count,
);
await rt.shutdown();
