import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import * as s from 'starpu-ts/compat';
import { afterAll, describe, expect, test } from 'vitest';
import { hasOpenCL } from '../support/opencl.js';
import { failureOf, root, runProject } from '../support/runtime.js';
import { shareStarpu, taskWith, vectorOf } from './support.js';

const folder = mkdtempSync(join(tmpdir(), 'starpu-ts-'));
afterAll(() => rmSync(folder, { recursive: true }));
const source = '__kernel void fill(__global int *v, __local int *room) { v[get_global_id(0)] = VALUE; }';

describe.skipIf(!hasOpenCL)('with two OpenCL workers', () => {
  shareStarpu({
    ncpus: 1,
    nopencl: 2,
    use_explicit_workers_opencl_gpuid: 1,
    workers_opencl_gpuid: [0, 0, 9],
  });
  const run = async (opencl_func, cl_arg) => {
    const cells = new Int32Array(2);
    const buffers = [{ handle: vectorOf(cells), mode: s.STARPU_RW }];
    const fields = { cl: { opencl_func, nbuffers: 1 }, buffers, cl_arg, synchronous: 1 };
    await s.starpu_task_submit(taskWith({ ...fields, execute_on_a_specific_worker: 1, workerid: 2 }));
    await s.starpu_data_unregister(buffers[0].handle);
    return [...cells];
  };

  test.each([
    ['UTF-8', Buffer.from(source)],
    ['UTF-8 with a mark', Buffer.from(`\ufeff${source}\r\n`)],
    ['UTF-16', Buffer.from(`\ufeff${source}`, 'utf16le')],
  ])('a program from a file in %s runs with its options', async (_, bytes) => {
    writeFileSync(join(folder, 'fill.cl'), bytes);
    const program = await s.starpu_opencl_load_opencl_from_file(join(folder, 'fill.cl'), '-D VALUE=7');
    function fill([v], program) {
      const { kernel, queue } = s.starpu_opencl_load_kernel(program, 'fill', 1);
      s.clSetKernelArg(kernel, 1, 16, null);
      s.clSetKernelArg(kernel, 0, 8, s.STARPU_VECTOR_GET_PTR(v));
      const event = s.clEnqueueNDRangeKernel(queue, kernel, 1, null, [
        s.STARPU_VECTOR_GET_ELEMSIZE(v) / 4,
        5,
      ]);
      s.STARPU_ASSERT(s.starpu_opencl_collect_stats(event) === s.CL_SUCCESS);
    }
    expect(s.starpu_opencl_worker_get_count()).toBe(2);
    expect(await run(fill, program)).toEqual([7, 0]);
    expect(s.starpu_opencl_unload_opencl(program)).toBe(0);
    expect((await failureOf(run(fill, program))).message).toContain('no loaded program');
  });

  test("a source that does not build gives the compiler's log, and a missing file its name", async () => {
    expect((await failureOf(s.starpu_opencl_load_opencl_from_string(source))).message).toContain('VALUE');
    expect((await failureOf(s.starpu_opencl_load_opencl_from_file('absent.cl'))).message).toContain(
      "'absent.cl'",
    );
  });

  test('what C leaves undefined throws', async () => {
    const program = await s.starpu_opencl_load_opencl_from_string(source, '-D VALUE=7');
    expect(() => s.starpu_opencl_load_kernel(program, 'fill', 0)).toThrow('opencl_func');
    function misuse(_, [program, how]) {
      const { kernel, queue } = s.starpu_opencl_load_kernel(
        program,
        'fill',
        how === 'runs on device 1' ? 0 : 1,
      );
      if (how === 'not the queue') s.clFinish(0n);
      if (how === 'no event') s.starpu_opencl_collect_stats({});
      if (how === 'released') s.starpu_opencl_release_kernel(kernel);
      s.clEnqueueNDRangeKernel(queue, kernel, 1, null, 1);
    }
    for (const how of ['runs on device 1', 'not the queue', 'no event', 'released', 'takes 2 argument(s)'])
      expect((await failureOf(run(misuse, [program, how]))).message).toContain(how);
  });

  test('the example runs on the device alone', () => {
    const env = { ...process.env, STARPU_NCPUS: '0', STARPU_NOPENCL: '1' };
    const script = join(root, 'examples/handbook/vector-scaling-opencl.js');
    expect(execFileSync(process.execPath, [script], { env, encoding: 'utf8' })).toBe('0 1.5 3 4.5 6\n');
  });
});

test('nopencl is an upper limit, and a shortfall is warned of', async () => {
  const main = `import * as s from 'starpu-ts/compat';
    console.log(await s.starpu_init({ ncpus: 1, nopencl: 2 }), s.starpu_opencl_worker_get_count());
    await s.starpu_shutdown();
    console.log(await s.starpu_init({ ncpus: 0, nopencl: 2 }) === -s.ENODEV);`;
  expect(
    await runProject({ 'main.mjs': main }, { env: { OCL_ICD_VENDORS: folder, STARPU_OPENCL_LIBRARY: '' } }),
  ).toEqual({
    status: 0,
    stdout: '0 0\ntrue\n',
    stderr: expect.stringContaining('install'),
  });
});

test('workers_bindid counts only with its flag', async () => {
  expect(
    await failureOf(s.starpu_init({ use_explicit_workers_bindid: 1, workers_bindid: [-1] })),
  ).toMatchObject({ code: 'EINVAL' });
});
