// A history model learns how long sorting takes at two sizes, and is read back from its file.
import assert from 'node:assert/strict';
import * as starpu from 'starpu-ts/compat';

const model = { type: starpu.STARPU_HISTORY_BASED, symbol: 'handbook_sort' };
const cl = {
  where: starpu.STARPU_CPU,
  nbuffers: 1,
  model,
  cpu_func(buffers) {
    const keys = starpu.STARPU_VECTOR_GET_PTR(buffers[0]);
    keys.set(keys.map(() => Math.random()));
    keys.sort();
  },
};

await starpu.starpu_init({ sched_policy_name: 'dmda', calibrate: 2 });
for (const length of [100, 10_000]) {
  const keys = starpu.starpu_vector_data_register(-1, Float64Array, length, 8);
  for (let i = 0; i < 20; i++) starpu.starpu_insert_task(cl, starpu.STARPU_W, keys, 0);
  await starpu.starpu_data_unregister(keys);
}
await starpu.starpu_shutdown();

const { list } = starpu.starpu_load_history_debug(model.symbol).per_arch[starpu.STARPU_CPU_DEFAULT];
for (const { size, mean, nsample } of list)
  console.log(`${size} bytes: ${mean.toFixed(1)} µs, ${nsample} samples`);
assert.deepEqual(new Set(list.map(({ size }) => size)), new Set([800, 80_000]));
assert.ok(list.every(({ mean, nsample }) => mean > 0 && nsample >= 10));
