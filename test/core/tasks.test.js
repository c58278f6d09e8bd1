import fc from 'fast-check';
import { allocate, codelet, init } from 'starpu-ts';
import { describe, expect, test } from 'vitest';
import { add, blocked, echo, fail, meeting, note, read, whoAmI } from '../fixtures/codelets.js';
import { failureOf, gate, shareRuntime, start } from '../support/runtime.js';

let rt;
shareRuntime((runtime) => (rt = runtime));

const logged = (log) => [...log.subarray(1, log[0] + 1)];

describe('arguments and results', () => {
  test('arrive as a structured clone would', async () => {
    const anything = fc.anything({
      withBigInt: true,
      withDate: true,
      withMap: true,
      withSet: true,
      withSparseArray: true,
      withTypedArray: true,
      withNullPrototype: true,
    });
    await fc.assert(
      fc.asyncProperty(anything, async (value) => {
        expect(await rt.submit(echo, [], value).wait()).toStrictEqual(structuredClone(value));
      }),
      { numRuns: 400, seed: 1 },
    );
  });

  test.each([
    [-0],
    [NaN],
    [2 ** 31],
    [-(2 ** 31)],
    ['\ud800'],
    ['x'.repeat(65)],
    [{}],
    [[]],
    [JSON.parse('{"__proto__": 1}')],
    [Object.assign([1], { extra: 2 })],
    [{ a: 1, b: { c: 2 } }],
    [new Float64Array(100_000).map((_, i) => i)],
  ])('case %# survives', async (value) => {
    const result = await rt.submit(echo, [], value).wait();
    expect(result).toEqual(value);
    expect(Object.keys(Object(result))).toEqual(Object.keys(Object(value)));
  });

  test('records whose keys never repeat keep working', async () => {
    const tasks = Array.from({ length: 1500 }, (_, i) => rt.submit(echo, [], { [`key${i}`]: i }));
    expect(await tasks.at(-1).wait()).toEqual({ key1499: 1499 });
  });

  test('are captured at the call', async () => {
    const flat = { n: 1 };
    const deep = { list: [[1]] };
    const tasks = [flat, deep].map((args) => rt.submit(echo, [], args, { after: ['captured'] }));
    flat.n = 2;
    deep.list[0][0] = 2;
    rt.notifyTag('captured');
    expect(await Promise.all(tasks.map((task) => task.wait()))).toEqual([{ n: 1 }, { list: [[1]] }]);
  });

  test('that cannot be cloned are named by their path', async () => {
    const error = await failureOf(() => rt.submit(echo, [], { db: { close() {} } }));
    expect(error).toMatchObject({ code: 'EINVAL', message: expect.stringContaining('args.db.close') });
    const leaky = codelet({ name: 'leaky', modes: [], cpu: () => ({ list: [1, () => 2] }) });
    await expect(rt.submit(leaky, []).wait()).rejects.toMatchObject({
      code: 'EINVAL',
      message: expect.stringContaining('result.list[1]'),
    });
  });
});

describe('codelets', () => {
  test('without a module, every form of function travels', async () => {
    const forms = [
      { cpu: (_, n) => n + 1 },
      {
        cpu(_, n) {
          return n + 1;
        },
      },
      {
        async cpu(_, n) {
          return await new Promise((resolve) => setTimeout(resolve, 1, n + 1));
        },
      },
      {
        cpu: function named(_, n) {
          return n + 1;
        },
      },
    ];
    const tasks = forms.map((form, i) =>
      rt.submit(codelet({ name: `form ${i}`, modes: [], ...form }), [], i),
    );
    expect(await Promise.all(tasks.map((task) => task.wait()))).toEqual([1, 2, 3, 4]);
  });

  test('an outer variable gets advice', async () => {
    const outer = Math.random();
    const error = await failureOf(
      rt.submit(codelet({ name: 'outer', modes: [], cpu: () => outer }), []).wait(),
    );
    expect(error.message).toMatch(/outer is not defined.*import\.meta\.url/);
  });

  test('a module must export its codelet', async () => {
    const module = new URL('../fixtures/codelets.js', import.meta.url);
    const error = await failureOf(
      rt.submit(codelet({ name: 'absent', module, modes: [], cpu() {} }), []).wait(),
    );
    expect(error).toMatchObject({
      code: 'EINVAL',
      message: expect.stringContaining("does not export the codelet 'absent'"),
    });
  });

  test('an equal definition may be made again, a different one may not take the name', async () => {
    const make = () => codelet({ name: 'twin', modes: [], cpu: () => 1 });
    expect([await rt.submit(make(), []).wait(), await rt.submit(make(), []).wait()]).toEqual([1, 1]);
    expect(() => rt.submit(codelet({ name: 'twin', modes: [], cpu: () => 2 }), [])).toThrow(
      /two different codelets/,
    );
  });

  test.each([
    [{ modes: [] }, /needs a name/],
    [{ name: 'a' }, /needs modes/],
    [{ name: 'a', modes: ['R'] }, /unknown mode 'R'; use r, w, rw/],
    [{ name: 'a', modes: [], cpu: 3 }, /must be a function/],
    [{ name: 'a', modes: [], cpu: Math.max }, /bound or native/],
    [{ name: 'a', modes: [], module: './x.js' }, /import\.meta\.url/],
    [{ name: 'a', modes: [], cuda() {} }, /unknown key 'cuda'/],
  ])('a bad definition is refused: %#', (definition, message) => {
    expect(() => codelet(definition)).toThrow(message);
  });
});

describe('explicit dependencies', () => {
  test('tasks without a codelet form joins, and chains too long to recurse', async () => {
    const log = allocate(Int32Array, 8);
    const firsts = [1, 1, 1].map((value) => rt.submit(note, [], { log, value }, { after: ['go'] }));
    let last = rt.submit(null, [], undefined, { after: firsts });
    for (let i = 0; i < 50_000; i++) last = rt.submit(null, [], undefined, { after: [last] });
    rt.submit(note, [], { log, value: 2 }, { after: [last] });
    rt.notifyTag('go');
    await rt.waitForAll();
    expect(logged(log)).toEqual([1, 1, 1, 2]);
  });

  test('a dependency may be finished, repeated, or declared in a callback', async () => {
    const log = allocate(Int32Array, 4);
    const first = rt.submit(note, [], { log, value: 1 });
    await first.wait();
    const second = rt.submit(
      note,
      [],
      { log, value: 2 },
      {
        after: [first, first],
        callback: () => rt.submit(note, [], { log, value: 3 }, { after: [first, second] }),
      },
    );
    await rt.waitForAll();
    expect(logged(log)).toEqual([1, 2, 3]);
  });

  test('tags order tasks against the order of submission', async () => {
    const log = allocate(Int32Array, 101);
    for (let i = 99; i >= 0; i--)
      rt.submit(note, [], { log, value: i }, { tag: i, after: i > 0 ? [BigInt(i - 1)] : [] });
    await rt.waitForTag(99);
    expect(logged(log)).toEqual(Array.from({ length: 100 }, (_, i) => i));
  });

  test('tag, task and data dependencies mix', async () => {
    const h = rt.variable(Int32Array.of(1));
    const byTag = rt.submit(add, [h], 10, { after: ['mixed'] });
    const byData = rt.submit(read, [h]);
    const byTask = rt.submit(echo, [], 0, { after: [byData] });
    rt.submit(echo, [], 0, { tag: 'mixed' });
    await byTask.wait();
    expect([await byTag.wait(), await byData.wait()]).toEqual([undefined, [11]]);
  });

  test('a tag can be used again only after removeTag', async () => {
    await rt.submit(echo, [], 1, { tag: 'once' }).wait();
    expect(() => rt.submit(echo, [], 1, { tag: 'once' })).toThrow(/in use/);
    expect(() => rt.notifyTag('once')).toThrow(/in use/);
    rt.removeTag('once');
    const waiting = rt.waitForTag('once');
    expect(() => rt.removeTag('once')).toThrow(/is waited for/);
    rt.submit(fail, [], 'tagged', { tag: 'once' });
    await expect(waiting).rejects.toMatchObject({ cause: { cause: { message: 'tagged' } } });
  });
});

describe('callbacks', () => {
  test('run in dependency order, and before the wait for their task ends', async () => {
    const h = rt.variable(Int32Array.of(0));
    const seen = [];
    let last;
    for (let i = 0; i < 2000; i++)
      last = rt.submit(add, [h], 1, { worker: i % 2, callback: () => seen.push(i) });
    await last.wait();
    expect(seen).toEqual(Array.from({ length: 2000 }, (_, i) => i));
  });

  test('never run inside submit', async () => {
    let submitting = true;
    const seen = new Set();
    for (let i = 0; i < 2000; i++) rt.submit(null, [], undefined, { callback: () => seen.add(submitting) });
    submitting = false;
    await rt.waitForAll();
    expect([...seen]).toEqual([false]);
  });

  test('get the result or the error', async () => {
    const seen = [];
    const callback = (error, result) => seen.push([error?.code, result]);
    await rt.submit(echo, [], 5, { callback }).wait();
    await failureOf(rt.submit(fail, [], 'no', { callback }).wait());
    expect(seen).toEqual([
      [undefined, 5],
      ['ETASK', undefined],
    ]);
  });
});

describe('workers', () => {
  test('a pinned task runs on its worker', async () => {
    const tasks = Array.from({ length: 200 }, (_, i) => rt.submit(whoAmI, [], undefined, { worker: i % 2 }));
    for (const [i, task] of tasks.entries()) expect(await task.wait()).toEqual(rt.workers[i % 2]);
    expect(rt.workers[1]).toEqual({ id: 1, type: 'cpu', name: 'CPU 1', memoryNode: 0 });
  });

  test('a task that no worker can run gives ENODEV at submission', async () => {
    const nowhere = codelet({ name: 'nowhere', modes: [] });
    for (const submit of [
      () => rt.submit(nowhere, []),
      () => rt.submit(nowhere, [], undefined, { worker: 0 }),
      () => rt.submit(echo, [], undefined, { worker: 2 }),
      () => init({ ncpus: 0 }),
    ]) {
      expect((await failureOf(submit)).code).toBe('ENODEV');
    }
  });

  test('the graph advances while the program blocks its thread', async () => {
    const h = rt.variable(Int32Array.of(0));
    const end = gate();
    for (let i = 0; i < 1000; i++) rt.submit(add, [h], 1);
    rt.submit(blocked, [h], end.words);
    end.entered();
    end.open();
    expect(await rt.submit(read, [h]).wait()).toEqual([1000]);
  });

  test('dozing workers all wake for a burst', async () => {
    const own = await start({ ncpus: 4 });
    for (let round = 0; round < 3; round++) {
      await new Promise((resolve) => setTimeout(resolve, 40));
      const words = allocate(Int32Array, 1);
      for (let i = 0; i < 4; i++) own.submit(meeting.r, [], { words, count: 4 });
      await own.waitForAll();
    }
    expect(own.stats().workers.map((worker) => worker.tasks)).toEqual([3, 3, 3, 3]);
  });
});

describe('misuse', () => {
  test.each([
    [() => rt.submit({ name: 'x', modes: [] }, []), /not a codelet/],
    [() => rt.submit(add, []), /takes 1 handle\(s\), and was given 0/],
    [() => rt.submit(add, rt.variable(Int32Array.of(1))), /as an array/],
    [() => rt.submit(add, [new Int32Array(1)]), /not a handle/],
    [() => rt.submit(echo, [], 0, { priorty: 1 }), /unknown key 'priorty'/],
    [() => rt.submit(echo, [], 0, { priority: 0.5 }), /whole number/],
    [() => rt.submit(echo, [], 0, { after: [{}] }), /neither a task nor a tag/],
    [() => rt.submit(echo, [], 0, { callback: 1 }), /must be a function/],
  ])('is EINVAL at the call: %#', async (action, message) => {
    expect(await failureOf(action)).toMatchObject({
      code: 'EINVAL',
      message: expect.stringMatching(message),
    });
  });

  test("another runtime's handle or task is refused", async () => {
    const other = await start({ ncpus: 1 });
    expect(() => rt.submit(read, [other.variable(Int32Array.of(1))])).toThrow(/another runtime/);
    expect(() => rt.submit(echo, [], 0, { after: [other.submit(echo, [])] })).toThrow(/another runtime/);
  });
});

test('init and shutdown repeat, and a shut down runtime takes nothing', async () => {
  for (let i = 0; i < 3; i++) {
    const own = await init({ ncpus: 1 });
    const values = Int32Array.of(i);
    const task = own.submit(add, [own.vector(values)], 1);
    await Promise.all([own[Symbol.asyncDispose](), own.shutdown()]);
    expect([values[0], await task.wait()]).toEqual([i + 1, undefined]);
    expect((await failureOf(() => own.submit(echo, []))).code).toBe('EINVAL');
  }
});

test('a WebAssembly module can be among the arguments', async () => {
  const module = new WebAssembly.Module(Uint8Array.of(0, 97, 115, 109, 1, 0, 0, 0));
  expect(await rt.submit(echo, [], { module, after: 1 }).wait()).toEqual({
    module: expect.any(WebAssembly.Module),
    after: 1,
  });
});
