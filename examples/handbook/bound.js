// Six tasks of 2 ms on three workers, of which four form a chain. The costs are given, so the bounds are exact.
import assert from 'node:assert/strict';
import * as starpu from 'starpu-ts/compat';

const cl = {
  name: 'step',
  nbuffers: 1,
  model: { type: starpu.STARPU_COMMON, cost_model: () => 2000 },
  cpu_func: (buffers) => starpu.STARPU_VARIABLE_GET_PTR(buffers[0])[0]++,
};

await starpu.starpu_init({ ncpus: 3, nspus: 0 });
const [a, b, c] = [0, 1, 2].map(() => starpu.starpu_variable_data_register(0, new Int32Array(1), 4));

for (const [deps, expected] of [
  [0, 4],
  [1, 8],
]) {
  starpu.starpu_bound_start(deps, 0);
  for (const handle of [a, a, a, a, b, c]) starpu.starpu_insert_task(cl, starpu.STARPU_RW, handle, 0);
  await starpu.starpu_task_wait_for_all();
  starpu.starpu_bound_stop();

  const bound = await starpu.starpu_bound_compute(0);
  console.log(`${deps ? 'with' : 'without'} dependencies: at least ${bound.toFixed(1)} ms`);
  assert.ok(Math.abs(bound - expected) < 1e-6);
}
await starpu.starpu_shutdown();
