import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { allocate, codelet, init } from 'starpu-ts';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { readTrace } from '../../dist/lib/trace/read.js';
import { hasOpenCL, scarceOpenCL } from '../support/opencl.js';
import { failureOf, gate, runProgram, start } from '../support/runtime.js';
import { findTool } from '../support/tools.js';

const folder = mkdtempSync(join(tmpdir(), 'starpu-ts-'));
afterAll(() => rmSync(folder, { recursive: true }));
const compiler = findTool('cc', 'gcc');

const ADD = `{ name: 'add', modes: ['rw'], model: 'history',
  opencl: { source: '__kernel void add(__global int *v, int n) { v[get_global_id(0)] += n; }', kernel: 'add', local: 1 } }`;
const add = codelet(new Function(`return ${ADD}`)());
const blocked = codelet({
  name: 'blocked',
  modes: [],
  opencl(_, words) {
    Atomics.store(words, 1, 1);
    Atomics.notify(words, 1);
    Atomics.wait(words, 0, 0);
  },
});
/** Adds 1, and then ends in the way that `ways` has next. */
const shaky = codelet({
  name: 'shaky',
  modes: ['rw'],
  opencl([v], { ways, counter }, { device }) {
    device.write(
      v.data,
      device.read(v.data).map((cell) => cell + 1),
    );
    const way = ways[counter[0]++];
    if (way === 'exit') process.exit(3);
    if (way === 'throw') throw new Error('no');
    while (way === 'loop');
  },
});
const until = async (condition) => {
  while (!condition()) await new Promise((resolve) => setTimeout(resolve, 1));
};

describe.skipIf(!hasOpenCL)('the OpenCL driver', () => {
  const device = { ncpus: 0, nopencl: 1 };

  test('moves data both ways while a kernel runs', async () => {
    const rt = await start(device);
    const [written, next] = [0, 1].map(() => rt.vector(new Int32Array(100)));
    await rt.submit(add, [written], 7).wait();
    expect(written.states()).toEqual(['invalid', 'modified']);
    const { words, entered, open } = gate();
    rt.submit(blocked, [], words);
    entered();
    rt.submit(add, [next], 1);
    await until(() => rt.stats().buses[0].bytes === 800);
    expect((await written.acquire('r')).data[99]).toBe(7);
    written.release();
    expect(rt.stats().workers[0].tasks).toBe(1);
    open();
  });

  test('leaves data on the device, and evicts when gpuMemory is full', async () => {
    const rt = await start({ ...device, gpuMemory: 0.1 });
    const arrays = Array.from({ length: 20 }, () => new Int32Array(10_000));
    const handles = arrays.map((array) => rt.vector(array));
    for (let i = 0; i < 10; i++) rt.submit(add, [handles[i % 2]], 1);
    await rt.waitForAll();
    expect(rt.stats().buses.map(({ transfers }) => transfers)).toEqual([2, 2]);
    for (let round = 0; round < 3; round++) for (const handle of handles) rt.submit(add, [handle], 10);
    await rt.waitForAll();
    expect(arrays.map((array) => array[9999])).toEqual([35, 35, ...Array(18).fill(30)]);
    expect(handles.filter((handle) => handle.states()[1] !== 'invalid').length).toBe(2);
    expect(await failureOf(() => rt.submit(add, [rt.vector(new Int32Array(30_000))], 1))).toMatchObject({
      code: 'ENOMEM',
    });
  });

  test('wakes a second device while the first is full, and moves data between them', async () => {
    const rt = await start({ ncpus: 0, openclIds: [0, 0], prefetch: false });
    const { words, entered, open } = gate();
    const cells = new Int32Array(4);
    const v = rt.vector(cells);
    await rt.submit(add, [v], 1, { worker: 0 }).wait();
    rt.submit(blocked, [], words, { worker: 0 });
    entered();
    await new Promise((resolve) => setTimeout(resolve, 30));
    await rt.submit(add, [v], 10).wait();
    expect(v.states()).toEqual(['invalid', 'invalid', 'modified']);
    open();
    await rt.waitForAll();
    expect(cells[3]).toBe(11);
  });

  test('takes no second task while another device is idle', async () => {
    const rt = await start({ ncpus: 0, openclIds: [0, 0] });
    const meet = codelet({
      name: 'meet',
      modes: [],
      opencl(_, arrived) {
        if (Atomics.add(arrived, 0, 1) === 0) return Atomics.wait(arrived, 0, 1, 10_000);
        Atomics.notify(arrived, 0);
      },
    });
    for (let round = 0; round < 20; round++) {
      const arrived = allocate(Int32Array, 1);
      const outcomes = await Promise.all([0, 1].map(() => rt.submit(meet, [], arrived).wait()));
      expect(outcomes).not.toContain('timed-out');
    }
  });

  test('keeps the data on the device through retries and the death of its thread', async () => {
    const rt = await start(device);
    const [kept, retried, lost] = [0, 1, 2].map(() => new Int32Array(4));
    const script = (...ways) => ({ ways, counter: allocate(Int32Array, 1) });
    const handle = rt.vector(kept);
    rt.submit(add, [handle], 5);
    const dead = rt.submit(shaky, [rt.vector(lost)], script('exit'));
    rt.submit(shaky, [rt.vector(retried)], script('throw', 'exit', 'loop'), { retries: 3, timeout: 1000 });
    rt.submit(add, [handle], 5);
    expect(await failureOf(dead.wait())).toMatchObject({ code: 'EWORKER' });
    await rt.waitForAll();
    expect([kept[0], retried[0]]).toEqual([10, 1]);
  });

  test("with checkAccess catches a write to an 'r' buffer, and undoes it", async () => {
    const rt = await start({ ...device, checkAccess: true });
    const sneak = codelet({ name: 'sneak', modes: ['r'], opencl: add.opencl });
    const cells = new Int32Array(4);
    const v = rt.vector(cells);
    expect((await failureOf(rt.submit(sneak, [v], 100).wait())).message).toMatch(
      /'sneak'.* wrote to its buffer 0/,
    );
    rt.submit(add, [v], 1);
    await rt.waitForAll();
    expect(cells[0]).toBe(1);
  });

  test('is timed for the models, has its bus measured, and shows in a trace', async () => {
    const trace = join(folder, 'trace');
    const options = { ...device, sched: 'dmda', modelDir: folder, profiling: true };
    const run = async (more) => {
      const rt = await init({ ...options, ...more });
      const v = rt.vector(new Int32Array(50));
      const tasks = Array.from({ length: 15 }, () => rt.submit(add, [v], 1));
      await rt.shutdown();
      return tasks[0].profile.predicted;
    };
    expect(await run({ trace })).toBeUndefined();
    expect(await run({})).toBeGreaterThan(0);
    const { transfers, tasks } = readTrace(trace);
    expect([[...transfers.to], [...transfers.bytes], tasks.worker.filter((id) => id === 0).length]).toEqual([
      [1, 0],
      [200, 200],
      15,
    ]);
    expect(readdirSync(folder, { recursive: true }).join()).toMatch(/bus[^,]*opencl/);
  });

  test('takes its variables, and lets a program end without shutdown', async () => {
    const body = `const rt = await init({ ncpus: 0 });
      console.log(rt.workers.length, rt.memoryNodes[1].capacity);
      rt.submit(codelet(${ADD}), [rt.vector(new Int32Array(1))], 1, { callback: () => console.log('ran') });`;
    const env = { STARPU_NOPENCL: '2', STARPU_WORKERS_OPENCLID: '0 0 7', STARPU_LIMIT_GPU_MEM: '3' };
    expect(await runProgram(body, { env })).toEqual({
      status: 0,
      stdout: `2 ${3 * 2 ** 20}\nran\n`,
      stderr: '',
    });
    expect((await failureOf(init({ openclIds: [99] }))).message).toMatch(
      /device 99 was asked for, and there are only 0: /,
    );
    expect(await failureOf(init({ nopencl: 2, openclIds: [0] }))).toMatchObject({ code: 'EINVAL' });
  });

  test('leaves signals to Node, and survives a division by zero', async () => {
    const body = `const rt = await init({ ncpus: 0, nopencl: 1 });
      const source = '__kernel void k(__global int *v) { v[0] = (v[1] + 1) / v[2]; }';
      await rt.submit(codelet({ name: 'k', modes: ['rw'], opencl: { source, kernel: 'k' } }), [rt.vector(new Int32Array(3))]).wait();
      const alive = setInterval(() => {}, 1000);
      process.on('SIGINT', () => (console.log('heard'), clearInterval(alive)));
      // It exports f, which loads from an address.
      const wasm = Buffer.from('0061736d0100000001060160017f017f03020100050301000107050101660000' + '0a0901070020002802000b', 'hex');
      try {
        new WebAssembly.Instance(new WebAssembly.Module(wasm)).exports.f(1e6);
      } catch (error) {
        console.log(error.name);
      }
      process.kill(process.pid, 'SIGINT');`;
    expect(await runProgram(body)).toEqual({ status: 0, stdout: 'RuntimeError\nheard\n', stderr: '' });
  });

  describe.skipIf(!compiler)('on a device that has less memory than it says', () => {
    let env;
    beforeAll(() => (env = { ...scarceOpenCL(compiler, folder), SCARCE_BYTES: '100000' }));

    test.each([{}, { SCARCE_EARLY: '1' }])(
      'evicts and tries again, and fails only what cannot fit (%j)',
      async (more) => {
        const body = `const rt = await init({ ncpus: 0, nopencl: 1 });
        const add = codelet(${ADD});
        const arrays = [5000, 10000, 10000, 20000, 24000, 5000].map((length) => new Int32Array(length));
        const handles = arrays.map((array) => rt.vector(array));
        const huge = rt.vector(new Int32Array(30000));
        huge.writeThrough = [0];
        huge.prefetch(1);
        for (let i = 0; i < 60; i++) {
          rt.submit(add, [handles[(i * 5) % 6]], 1);
          if (i === 30) rt.submit(add, [huge], 1).wait().catch((error) => console.log(error.code, error.message));
        }
        await rt.waitForAll();
        console.log(arrays.map((array) => array.at(-1)).join(), huge.states().join());
        await rt.shutdown();`;
        const { status, stdout, stderr } = await runProgram(body, { env: { ...env, ...more } });
        expect(stdout).toMatch(
          /^ENOMEM .*no memory on OpenCL 0.*CL_MEM_OBJECT_ALLOCATION_FAILURE.*\n10,10,10,10,10,10 modified,invalid\n$/,
        );
        expect(stderr).toMatch(/^refusals: [1-9]\d+, buffers left: 0\n$/);
        expect(status).toBe(0);
      },
    );

    test('measures its bus with the memory that there is', async () => {
      const body = `const rt = await init({ ncpus: 1, nopencl: 1, sched: 'dmda', modelDir: 'models' });
        await rt.shutdown();`;
      const { status, stderr } = await runProgram(body, { env });
      expect(stderr).toMatch(/^refusals: [1-9]\d*, buffers left: 0\n$/);
      expect(status).toBe(0);
    });

    test('gives back the memory of handles that are gone', async () => {
      const body = `const rt = await init({ ncpus: 0, nopencl: 1 });
        const used = (await import('koffi')).default.load(process.env.STARPU_OPENCL_LIBRARY).func('long scarce_used()');
        const touch = codelet({ name: 'touch', modes: ['r'], opencl() {} });
        let peak = 0;
        for (let i = 0; i < 100; i++) {
          const handle = rt.vector(allocate(Uint8Array, 2 ** 20));
          rt.submit(touch, [handle]);
          await handle.unregister();
          peak = Math.max(peak, used());
        }
        console.log(peak / 2 ** 20);`;
      const { stdout } = await runProgram(body, {
        env: { ...env, SCARCE_BYTES: '1000000000' },
        links: ['koffi'],
      });
      expect(Number(stdout)).toBeGreaterThanOrEqual(1);
      expect(Number(stdout)).toBeLessThan(20);
    });
  });
});

test('asking for OpenCL where there is none says what to install', async () => {
  const body = `await init({ nopencl: 1 }).catch((error) => console.log(error.code, error.message));`;
  expect(
    (await runProgram(body, { env: { OCL_ICD_VENDORS: folder, STARPU_OPENCL_LIBRARY: '' } })).stdout,
  ).toMatch(/^ENODEV .*install/);
  expect((await runProgram(body, { env: { STARPU_OPENCL_LIBRARY: 'absent.so' } })).stdout).toMatch(
    /^ENODEV .*(check STARPU_OPENCL_LIBRARY|install koffi)/,
  );
});
