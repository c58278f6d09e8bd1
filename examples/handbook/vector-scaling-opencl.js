// A codelet for CPUs and OpenCL devices. Try it with STARPU_NCPUS=0 STARPU_NOPENCL=1.
import assert from 'node:assert/strict';
import * as starpu from 'starpu-ts/compat';

const source = `
  __kernel void markup(__global float *prices, uint count, float factor) {
    if (get_global_id(0) < count) prices[get_global_id(0)] *= factor;
  }`;

const markup = {
  where: starpu.STARPU_CPU | starpu.STARPU_OPENCL,
  nbuffers: 1,
  cpu_func([vector], { factor }) {
    const prices = starpu.STARPU_VECTOR_GET_PTR(vector);
    for (let i = 0; i < prices.length; i++) prices[i] *= factor;
  },
  opencl_func([vector], { program, factor }) {
    const count = starpu.STARPU_VECTOR_GET_NX(vector);
    const devid = starpu.starpu_worker_get_devid(starpu.starpu_worker_get_id());
    const { kernel, queue } = starpu.starpu_opencl_load_kernel(program, 'markup', devid);
    starpu.clSetKernelArg(kernel, 0, 8, starpu.STARPU_VECTOR_GET_PTR(vector));
    starpu.clSetKernelArg(kernel, 1, 4, count);
    starpu.clSetKernelArg(kernel, 2, 4, factor);
    const event = starpu.clEnqueueNDRangeKernel(queue, kernel, 1, null, Math.ceil(count / 64) * 64, 64);
    starpu.clFinish(queue);
    starpu.starpu_opencl_collect_stats(event);
    starpu.starpu_opencl_release_kernel(kernel);
  },
};

await starpu.starpu_init(null);
const program = await starpu.starpu_opencl_load_opencl_from_string(source);
const prices = Float32Array.from({ length: 1000 }, (_, i) => i);
const handle = starpu.starpu_vector_data_register(0, prices, prices.length, 4);

const task = starpu.starpu_task_create();
task.cl = markup;
task.buffers[0].handle = handle;
task.buffers[0].mode = starpu.STARPU_RW;
task.cl_arg = { program, factor: 1.5 };
assert.equal(starpu.starpu_task_submit(task), 0);

await starpu.starpu_data_unregister(handle);
starpu.starpu_opencl_unload_opencl(program);
await starpu.starpu_shutdown();
assert.ok(prices.every((price, i) => price === 1.5 * i));
console.log(prices.slice(0, 5).join(' '));
