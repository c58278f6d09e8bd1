// One function for CPUs and SPEs. Try it with STARPU_NCPUS=0 STARPU_NGORDON=1.
import assert from 'node:assert/strict';
import {
  STARPU_CPU,
  STARPU_GORDON,
  STARPU_RW,
  STARPU_VECTOR_GET_NX,
  STARPU_VECTOR_GET_PTR,
  starpu_data_unregister,
  starpu_init,
  starpu_shutdown,
  starpu_task_create,
  starpu_task_submit,
  starpu_vector_data_register,
} from 'starpu-ts/compat';

function scale(buffers, factor) {
  const values = STARPU_VECTOR_GET_PTR(buffers[0]);
  for (let i = STARPU_VECTOR_GET_NX(buffers[0]); i-- > 0;) values[i] *= factor;
}

const prices = Float32Array.from({ length: 1000 }, (_, i) => i);
await starpu_init(null);
const handle = starpu_vector_data_register(0, prices, prices.length, prices.BYTES_PER_ELEMENT);

const task = starpu_task_create();
task.cl = { where: STARPU_CPU | STARPU_GORDON, cpu_func: scale, gordon_func: scale, nbuffers: 1 };
task.buffers[0].handle = handle;
task.buffers[0].mode = STARPU_RW;
task.cl_arg = 1.5;
assert.equal(starpu_task_submit(task), 0);

await starpu_data_unregister(handle);
await starpu_shutdown();
assert.ok(prices.every((price, i) => price === 1.5 * i));
console.log(prices.slice(0, 5).join(' '));
