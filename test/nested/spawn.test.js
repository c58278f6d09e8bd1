import { allocate, codelet, filters, init } from 'starpu-ts';
import { describe, expect, test } from 'vitest';
import { fib, leaf, pair, parents, plan, slide, trees } from '../fixtures/nested.js';
import { failureOf, runProgram, shareRuntime, start } from '../support/runtime.js';

/** The same tree by plain recursion, on a table of indices. */
function sequential(data, rows, mode, seed, depth) {
  const halves = (list) => [
    list.slice(0, Math.ceil(list.length / 2)),
    list.slice(Math.ceil(list.length / 2)),
  ];
  const parts = [halves(rows), [0, 1].map((half) => rows.map((row) => halves(row)[half])), [rows, rows]];
  const own = leaf(data, rows.flat(), mode, seed);
  return plan(mode, seed, depth).children.reduce(
    (hash, child) =>
      (Math.imul(hash, 31) +
        sequential(data, parts[child.cut][child.part], child.mode, child.seed, depth - 1)) |
      0,
    own,
  );
}

describe.each([
  ['one worker', { ncpus: 1 }],
  ['three workers', { ncpus: 3, sched: 'dmda' }],
  ['virtual time', { ncpus: undefined, platform: 'xeon', logLevel: 'silent' }],
])('nested tasks on %s', (_, options) => {
  let rt;
  shareRuntime((made) => (rt = made), options);
  const parent = (body, modes = [], handles = []) => rt.submit(parents[modes], handles, String(body)).wait();

  test('fib(20) by continuations takes 21,891 calls and 10,945 adders', async () => {
    expect(await rt.submit(fib, [], 20).wait()).toEqual({ value: 6765, calls: 21_891, adders: 10_945 });
  });

  test('a search that cancels its other branches solves the puzzle in 18 moves, and not in 17', async () => {
    const solves = (left) => rt.submit(slide, [], { board: '310628457', left }).wait();
    expect([await solves(17), await solves(18)]).toEqual([false, true]);
  });

  test('random trees over parts of a matrix match plain recursion', async () => {
    // Whether a child is stolen depends on timing, so where that can happen the trees go on until it has.
    let awaitsTheft = options.ncpus > 1;
    for (let seed = 1; seed <= 25 || awaitsTheft; seed++) {
      const expected = Int32Array.from({ length: 19 * 17 }, (_, i) => i);
      const data = expected.slice();
      const rows = Array.from({ length: 17 }, (_, y) => Array.from({ length: 18 }, (_, x) => 19 * y + x));
      const matrix = rt.matrix(data, { nx: 18, ny: 17, ld: 19 });
      const result = await rt.submit(trees.rw, [matrix], { seed, depth: 4 }).wait();
      await matrix.unregister();
      expect(result.hash).toBe(sequential(expected, rows, 'rw', seed, 4));
      expect(data).toEqual(expected);
      if ((result.workers & (result.workers - 1)) !== 0) awaitsTheft = false;
    }
  });

  test('a kernel that travels as text recurses through context.codelet', async () => {
    const sum = codelet({
      name: 'sum',
      modes: ['r'],
      async cpu([v], _, { spawn, partition, codelet }) {
        if (v.nx <= 10) return v.data.reduce((a, b) => a + b, 0);
        const [a, b] = await Promise.all(partition(v, 2).map((half) => spawn(codelet, [half])));
        return a + b;
      },
    });
    const values = Int32Array.from({ length: 10_000 }, (_, i) => i + 1);
    expect(await rt.submit(sum, [rt.vector(values)]).wait()).toBe(50_005_000);
  });

  test('a task ends only when its children have, awaited or not', async () => {
    const cells = new Int32Array(2);
    const v = rt.vector(cells);
    const body = ([v], { spawn }, { bump }) => {
      for (let i = 0; i < 1000; i++) spawn(bump, [v]);
    };
    await parent(body, ['rw'], [v]);
    await v.unregister();
    expect(cells[0]).toBe(1000);
  });

  test('children on buffers that overlap are ordered, and scratch is their own', async () => {
    const v = rt.vector(new Int32Array(4));
    const body = ([whole, part], { spawn }, { set, get, room }) =>
      Promise.all([
        spawn(set, [whole], 1),
        spawn(get, [part]),
        spawn(set, [whole], 2),
        spawn(room, [part]),
        spawn(get, [part]),
      ]);
    expect(await parent(body, ['rw', 'r'], [v, v.partition(filters.block(2))[1]])).toEqual([
      undefined,
      [1, 1],
      undefined,
      2,
      [2, 2],
    ]);
    const onScratch = ([room], { spawn, partition }, { set, get }) => {
      partition(room, [1, 3]).forEach((part, i) => spawn(set, [part], i));
      return spawn(get, [room]);
    };
    expect(await parent(onScratch, ['scratch'], [v])).toEqual([0, 1, 1, 1]);
  });

  test('arguments are captured at the call, and results are copies', async () => {
    const body = async (_, { spawn }, { echo }) => {
      const args = [{ list: [1] }, [1], { a: 1 }];
      const children = args.map((arg) => spawn(echo, [], arg));
      args[0].list[0] = args[1][0] = args[2].a = 2;
      const [first, second] = [spawn(echo, [], { from: children[1] }), spawn(echo, [], children[1])];
      (await second).push(3);
      return [await Promise.all(children), await first];
    };
    expect(await parent(body)).toEqual([[{ list: [1] }, [1], { a: 1 }], { from: [1] }]);
  });

  test("a result that stands in another child's arguments is safe from the parent", async () => {
    const body = async (_, { spawn }, { echo }) => {
      const first = spawn(echo, [], [1]);
      const slow = spawn(echo, [], spawn(echo, [], spawn(echo, [], first)));
      const both = spawn(echo, [], [first, slow]);
      (await first).push(2);
      return [await both, await spawn(echo, [], { slow })];
    };
    expect(await parent(body)).toEqual([[[1], [1]], { slow: [1] }]);
  });

  test('a timer can abort the signal of a recursion that never pauses', async () => {
    const body = (_, { spawn }, { endless }) =>
      spawn(endless, [], 0, { signal: AbortSignal.timeout(30) }).catch((error) => error.code);
    expect(await parent(body)).toBe('ECANCELED');
  });

  test.each([
    ['may only read it', ([v], { spawn }, { bump }) => spawn(bump, [v])],
    ['may only read it', ([v], { spawn, partition }, { set }) => spawn(set, [partition(v, 2)[0]], 1)],
    ["one of the kernel's own buffers", ([v], { spawn }, { get }) => spawn(get, [{ ...v }])],
    ['takes 1 buffer(s), and was given 0', (_, { spawn }, { get }) => spawn(get, [])],
    ['is not a codelet', (_, { spawn }) => spawn(() => {}, [])],
    ['has no cpu kernel', (_, { spawn }, { onSpe }) => spawn(onSpe, [])],
    ['args.f cannot be cloned', (_, { spawn }, { echo }) => spawn(echo, [], { f() {} })],
    ['result.db.close cannot be cloned', (_, { spawn }, { leak }) => spawn(leak, [])],
    ["unknown key 'priority'", (_, { spawn }, { echo }) => spawn(echo, [], 0, { priority: 1 })],
  ])('misuse fails with: %s', async (reason, body) => {
    const error = await failureOf(parent(body, ['r'], [rt.vector(new Int32Array(2))]));
    expect(error.message).toContain(reason);
  });

  test('a failure that the parent catches is over, and cancels the siblings that needed its data', async () => {
    const body = async ([v], { spawn }, { spoil, get, set, echo }) => {
      const failed = spawn(spoil, [v]);
      const all = [failed, spawn(get, [v]), spawn(echo, [], failed), spawn(set, [v], 3), spawn(get, [v])];
      return (await Promise.allSettled(all)).map(({ reason, value }) => reason?.code ?? value);
    };
    expect(await parent(body, ['rw'], [rt.vector(new Int32Array(1))])).toEqual([
      'ETASK',
      'ECANCELED',
      'ECANCELED',
      undefined,
      [3],
    ]);
  });

  test('a failure that nobody asks about fails the task, and spoils its data', async () => {
    const v = rt.vector(new Int32Array(1));
    const error = await failureOf(parent(([v], { spawn }, { spoil }) => void spawn(spoil, [v]), ['rw'], [v]));
    expect(error).toMatchObject({ code: 'ETASK', cause: { code: 'ETASK', cause: { message: 'spoilt' } } });
    expect(await failureOf(v.acquire('r'))).toMatchObject({ code: 'ECANCELED' });
  });
});

describe('a child that is stolen', () => {
  /** Two cells for the children, and beside them the words that they meet at. */
  function stage(rt) {
    const words = allocate(Int32Array, 6);
    const v = rt.vector(words.subarray(0, 2));
    return {
      words,
      v,
      run: (deeds, options) => rt.submit(pair, [v], { ...deeds, at: words.byteOffset + 8 }, options).wait(),
    };
  }

  test('is the older one, and its result may be large or shared', async () => {
    const rt = await start();
    expect(await stage(rt).run({ here: 'id', away: 'id' }, { worker: 1 })).toEqual([0, 1]);
    // Now that the codelet is loaded both are on offer, and a thief that looks between the offers may get either.
    const stolen = (results) => results.find((result) => typeof result !== 'number');
    expect(stolen(await stage(rt).run({ here: 'id', away: 'large' }))).toHaveLength(100_000);
    const { words, run } = stage(rt);
    stolen(await run({ here: 'id', away: 'shared' }))[0] = 8;
    expect(words[0] + words[1]).toBe(8);
  });

  test('may give a WebAssembly module, and one that takes it stays at home', async () => {
    const rt = await start();
    const [{ module }] = await stage(rt).run({ here: 'id', away: 'module' });
    expect(module).toBeInstanceOf(WebAssembly.Module);
    const body = async (_, { spawn }, { echo }) => {
      await spawn(echo, []);
      const pause = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
      pause(2);
      const child = spawn(echo, [], [new WebAssembly.Module(Uint8Array.of(0, 97, 115, 109, 1, 0, 0, 0))]);
      // A thief's chance.
      pause(50);
      return (await child)[0] instanceof WebAssembly.Module;
    };
    expect(await rt.submit(parents[[]], [], String(body)).wait()).toBe(true);
  });

  test('sends its error up whole, and is cancelled when its parent fails', async () => {
    const rt = await start();
    for (const deeds of [
      { here: 'sleep', away: 'throw' },
      { here: 'throw', away: 'spin' },
      { here: 'throw', away: 'sleep' },
    ]) {
      const error = await failureOf(stage(rt).run(deeds));
      expect(error).toMatchObject({
        code: 'ETASK',
        cause: { code: 'ETASK', cause: { name: 'RangeError', detail: 7 } },
      });
    }
  });

  test("gives way to the task's signal", async () => {
    const rt = await start();
    const { words, run } = stage(rt);
    const controller = new AbortController();
    const outcome = failureOf(run({ here: 'spin', away: 'spin' }, { signal: controller.signal }));
    while (Atomics.load(words, 5) < 2);
    controller.abort('enough');
    expect(await outcome).toMatchObject({ code: 'ECANCELED', cause: 'enough' });
  });

  test.each([
    [{ here: 'exit', away: 'scribble' }, {}, 'EWORKER'],
    [{ here: 'scribble', away: 'exit' }, {}, 'EWORKER'],
    [{ here: 'id', away: 'scribble' }, { timeout: 300 }, 'ETIMEDOUT'],
  ])('does not outlive the death of its tree: %j', async (deeds, options, code) => {
    const rt = await start({ ncpus: 3 });
    const { words, run } = stage(rt);
    expect(await failureOf(run(deeds, options))).toMatchObject({ code });
    const after = [...words];
    expect((await rt.submit(fib, [], 15).wait()).value).toBe(610);
    expect(new Set(await stage(rt).run({ here: 'id', away: 'id' })).size).toBe(2);
    expect([...words]).toEqual(after);
  });

  test('is run again with its whole tree by retries', async () => {
    const rt = await start();
    const { words, run } = stage(rt);
    words.set([100, 200]);
    // The older child is the stolen one. Both have changed their cell when the first attempt ends.
    expect(await run({ here: 'scribble', away: 'exit' }, { retries: 1 })).toEqual([105, 207]);
    expect([...words]).toEqual([105, 207, 4, 2, 2, 0]);
  });
});

test('a task that has passed its signal on to children does not succeed without them', async () => {
  const rt = await start({ ncpus: 1 });
  const cells = allocate(Int32Array, 1);
  const body = ([v], { spawn, signal }, { set }) => {
    spawn(set, [v], 2, { signal });
    Atomics.store(v.data, 0, 1);
    while (!signal.aborted);
  };
  const controller = new AbortController();
  const task = rt.submit(parents.rw, [rt.vector(cells)], String(body), { signal: controller.signal });
  while (Atomics.load(cells, 0) === 0);
  controller.abort('enough');
  expect(await failureOf(task.wait())).toMatchObject({ code: 'ECANCELED', cause: 'enough' });
});

test('what a failed attempt has left behind cannot spawn into the next', async () => {
  const rt = await start({ ncpus: 1 });
  const body = async ([v], { spawn }, { bump }) => {
    await spawn(bump, [v]);
    if (globalThis.goOn === undefined) {
      globalThis.branch = new Promise((resolve) => (globalThis.goOn = resolve)).then(() => spawn(bump, [v]));
      throw new Error('first attempt');
    }
    globalThis.goOn();
    return [await globalThis.branch.catch((error) => error.message), v.data[0]];
  };
  const task = rt.submit(parents.rw, [rt.vector(new Int32Array(1))], String(body), { retries: 1 });
  expect(await task.wait()).toEqual(['this kernel cannot spawn: its task has ended', 1]);
});

test('a loop that cuts its buffer anew in each round keeps none of the old parts', async () => {
  const rt = await start({ ncpus: 1, resourceLimits: { maxOldGenerationSizeMb: 32 } });
  const body = async ([v], { spawn, partition }, { bump }) => {
    for (let round = 0; round < 20_000; round++)
      await Promise.all(partition(v, 2).map((part) => spawn(bump, [part])));
    return [...v.data];
  };
  expect(await rt.submit(parents.rw, [rt.vector(new Int32Array(2))], String(body)).wait()).toEqual([
    20_000, 20_000,
  ]);
});

test('several trees share the workers with other tasks', async () => {
  const rt = await init({ ncpus: 4, sched: 'ws' });
  const tasks = Array.from({ length: 60 }, (_, i) => rt.submit(fib, [], i % 18));
  const values = (await Promise.all(tasks.map((task) => task.wait()))).map(({ value }) => value);
  await rt.shutdown();
  expect(
    values.filter((value, i) => value !== (i % 18 < 2 ? i % 18 : values[i - 1] + values[i - 2])),
  ).toEqual([]);
});

test('a recursion of a million children, and one 100,000 deep, fit a small heap', async () => {
  const body = `const rt = await init({ ncpus: 2, resourceLimits: { maxOldGenerationSizeMb: 150 } });
    const count = codelet({ name: 'count', modes: [], async cpu(_, [depth, width], { spawn, codelet }) {
      const children = Array.from({ length: depth && width }, () => spawn(codelet, [], [depth - 1, width]));
      return (await Promise.all(children)).reduce((a, b) => a + b, 1);
    } });
    for (const shape of [[19, 2], [99_999, 1]]) console.log(await rt.submit(count, [], shape).wait());`;
  expect(await runProgram(body)).toEqual({ status: 0, stdout: '1048575\n100000\n', stderr: '' });
});
