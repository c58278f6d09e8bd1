// One call for each task: handles with their modes, constants, and a callback.
import assert from 'node:assert/strict';
import {
  STARPU_CALLBACK,
  STARPU_CALLBACK_ARG,
  STARPU_R,
  STARPU_RW,
  STARPU_VALUE,
  STARPU_VARIABLE_GET_PTR,
  starpu_data_unregister,
  starpu_init,
  starpu_insert_task,
  starpu_shutdown,
  starpu_unpack_cl_args,
  starpu_variable_data_register,
} from 'starpu-ts/compat';

function accrue(buffers, cl_arg) {
  const [balance, deposit] = buffers.map(STARPU_VARIABLE_GET_PTR);
  const [growth, fee] = starpu_unpack_cl_args(cl_arg);
  balance[0] = balance[0] * growth + deposit[0] - fee;
}
const cl = { cpu_func: accrue, nbuffers: 2 };

await starpu_init(null);
const savings = Float64Array.of(100);
const balance = starpu_variable_data_register(0, savings, 8);
const deposit = starpu_variable_data_register(0, Float64Array.of(10), 8);

const closed = [];
for (const year of [1, 2]) {
  // prettier-ignore
  starpu_insert_task(cl,
    STARPU_RW, balance, STARPU_R, deposit,
    STARPU_VALUE, 1.5, 8, STARPU_VALUE, year, 4,
    STARPU_CALLBACK, (arg) => closed.push(arg), STARPU_CALLBACK_ARG, year,
    0);
}

await starpu_data_unregister(balance);
await starpu_shutdown();
assert.equal(savings[0], (100 * 1.5 + 10 - 1) * 1.5 + 10 - 2);
assert.deepEqual(closed, [1, 2]);
