// A kernel with an argument, and a callback that follows it.
import assert from 'node:assert/strict';
import {
  STARPU_CPU,
  starpu_init,
  starpu_shutdown,
  starpu_task_create,
  starpu_task_submit,
} from 'starpu-ts/compat';

function greet(_buffers, { whom, times }) {
  console.log(`Hello, ${whom}${'!'.repeat(times)}`);
}

assert.equal(await starpu_init(null), 0);

const heard = [];
const task = starpu_task_create();
task.cl = { where: STARPU_CPU, cpu_func: greet, nbuffers: 0 };
task.cl_arg = { whom: 'world', times: 3 };
task.callback_func = (word) => heard.push(word);
task.callback_arg = 'done';
task.synchronous = 1;

assert.equal(await starpu_task_submit(task), 0);
assert.deepEqual(heard, ['done']);
await starpu_shutdown();
