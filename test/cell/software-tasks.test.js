import { join } from 'node:path';
import { allocate, codelet } from 'starpu-ts';
import { createCell, LOCAL_STORE_BYTES, runChain } from 'starpu-ts/cell';
import { describe, expect, test } from 'vitest';
import { failureOf, root, runProject, shareRuntime } from '../support/runtime.js';

let rt;
shareRuntime((runtime) => (rt = runtime), { ncpus: 0, nspus: 2, checkDma: true });
const kernel = (spe, modes = []) => codelet({ name: spe.name, modes, spe });

describe('in a kernel', () => {
  test('default caches in the workspace write neighbouring items of an array larger than the local store', async () => {
    const negate = kernel(function negate(_, { values, parity }, { spu, workspace }) {
      const cache = spu.createCache(workspace);
      for (let i = parity; i < values.length; i += 100) cache.write(values, i, -cache.read(values, i));
      cache.flush();
    });
    const values = allocate(Float64Array, 35_002);
    values.forEach((_, i) => (values[i] = i + 1));
    for (const parity of [0, 1]) rt.submit(negate, [], { values, parity }, { worker: parity });
    await rt.waitForAll();
    expect(values.findIndex((value, i) => value !== (i % 100 < 2 ? -1 : 1) * (i + 1))).toBe(-1);
  });

  test('atomics and copies spare the workspace and the buffers', async () => {
    const use = kernel(
      function use([v], { counter, text }, { spu, workspace: { address, size } }) {
        const room = spu.ls.subarray(address, address + size).fill(9);
        spu.atomic_inc(counter);
        spu.copy_to_ls(v.data.byteOffset + 1, text, 3);
        return [room.every((byte) => byte === 9), spu.scratch.address + spu.scratch.size <= address];
      },
      ['rw'],
    );
    const bytes = new Uint8Array(207 * 1024).fill(1);
    const [counter, text] = [allocate(Int32Array, 1), allocate(Uint8Array, 3).fill(5)];
    expect(await rt.submit(use, [rt.vector(bytes)], { counter, text }).wait()).toEqual([true, true]);
    await rt.waitForAll();
    expect([counter[0], ...bytes.slice(0, 4), bytes.slice(4).every((byte) => byte === 1)]).toEqual([
      1,
      1,
      5,
      5,
      5,
      true,
    ]);
  });

  test("an array in a task's arguments does not stay mapped", async () => {
    const map = kernel(function map(_, array, { spu }) {
      return spu.addressOf(array);
    });
    const peek = kernel(function peek(_, ea, { spu }) {
      return spu.atomic_read(ea);
    });
    const ea = await rt.submit(map, [], allocate(Int32Array, 1), { worker: 0 }).wait();
    const { cause } = await failureOf(rt.submit(peek, [], ea, { worker: 0 }).wait());
    expect(cause.code).toBe('EDMAUNMAPPED');
  });
});

test("after a chain, a program's scratch is the top of the local store again", async () => {
  const cell = await createCell({ nspus: 1 });
  await runChain(cell.spes[0], [{ run: () => 0 }]);
  const scratch = await cell.spes[0].run((spu) => spu.scratch);
  await cell.shutdown();
  expect(scratch).toEqual({ address: LOCAL_STORE_BYTES - 1024, size: 1024 });
});

describe('tasks as threads', () => {
  const queens = (n) => runProject({}, { args: [join(root, 'examples/queens-spe.js'), n] });

  test.each([
    [8, 92],
    [10, 724],
    [11, 2680],
  ])('%i-Queens has %i solutions, for one transfer each way a task', async (n, solutions) => {
    expect(await queens(String(n))).toEqual({
      status: 0,
      stdout: `${n}-Queens has ${solutions} solutions\n${n} tasks on 4 SPEs: ${n} transfers in, ${n} out\n`,
      stderr: '',
    });
  });

  test('a bad N gets the usage', async () => {
    expect(await queens('many')).toMatchObject({ status: 2, stderr: expect.stringMatching(/^usage/) });
  });

  test('an oversized struct is refused', async () => {
    const body = kernel(function body() {}, ['rw']);
    const error = await failureOf(() => rt.submit(body, [rt.vector(new Uint8Array(LOCAL_STORE_BYTES))]));
    expect(error).toMatchObject({ code: 'ENOMEM', message: expect.stringMatching(/body.*bytes/) });
  });

  test('a write to a global stays on its SPE', async () => {
    const bump = kernel(function bump() {
      return (globalThis.boards = (globalThis.boards ?? 0) + 1);
    });
    const counts = [];
    for (const worker of [0, 0, 1]) counts.push(await rt.submit(bump, [], undefined, { worker }).wait());
    expect([...counts, globalThis.boards]).toEqual([1, 2, 1, undefined]);
  });
});
