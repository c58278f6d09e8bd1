import { allocate, codelet, filters, parallelFor, reduce } from 'starpu-ts';
import { describe, expect, test } from 'vitest';
import { failureOf, gate, shareRuntime } from '../support/runtime.js';

let rt;
shareRuntime((shared) => (rt = shared), { ncpus: 4 });

const add = (a, b) => a + b;
const sum = (part) => part.reduce((a, b) => a + b, 0);
const concat = (a, b) => [...a, ...b];
const indices = (length) => Float64Array.from({ length }, (_, i) => i);
const tasksRun = () => sum(rt.stats().codelets.map(({ tasks }) => sum(tasks)));
const sizes = (over, options) => reduce(rt, over, ({ start, end }) => [end - start], concat, options);

describe('what a loop runs over', () => {
  test('a typed array, which is free again afterwards', async () => {
    const values = indices(1001);
    expect(await reduce(rt, values, sum, add)).toBe(500_500);
    await parallelFor(rt, values, (part, { start }) => part.forEach((x, i) => (part[i] = x + start + i)));
    expect(values).toEqual(indices(1001).map((x) => 2 * x));
    expect(await reduce(rt, values.subarray(999), sum, add, { initial: 2 })).toBe(4000);
  });

  test('a range with a step, writing only its own elements of an array', async () => {
    const out = new Int32Array(20).fill(-1);
    const body = (part, table, { start, end, step, by }) => {
      for (let i = start; i < end; i += step) part[i - start] = table[i] * by;
    };
    const options = { split: [out], whole: [indices(20)], args: { by: 10 }, chunk: 2 };
    await parallelFor(rt, { start: 3, end: 17, step: 3 }, body, options);
    expect([...out]).toEqual([...indices(20)].map((i) => ([3, 6, 9, 12, 15].includes(i) ? 10 * i : -1)));
  });

  test('a matrix by rows and a vector, cut alike', async () => {
    const [a, y] = [indices(40), new Float64Array(10)];
    const [matrix, vector] = [rt.matrix(a, { nx: 3, ny: 10, ld: 4 }), rt.vector(y)];
    await parallelFor(
      rt,
      [
        [matrix, 'r'],
        [vector, 'w'],
      ],
      ({ data, ny, ld }, out) => {
        for (let row = 0; row < ny; row++) out.data[row] = data[row * ld] + data[row * ld + 2];
      },
    );
    expect(y).toEqual(indices(10).map((row) => 8 * row + 2));
  });

  test('one array twice', async () => {
    const x = indices(4);
    expect(
      await reduce(
        rt,
        [
          [x, 'r'],
          [x, 'r'],
        ],
        (a, b) => a[0] * b[0],
        add,
      ),
    ).toBe(14);
  });

  test('parts, each a chunk', async () => {
    const parts = rt.vector(indices(10)).partition(filters.list([3, 0, 7]));
    const seen = await reduce(
      rt,
      parts,
      ({ nx }, { start, index }) => [`${index}: ${nx} at ${start}`],
      concat,
    );
    expect(seen).toEqual(['0: 3 at 0', '1: 0 at 3', '2: 7 at 3']);
  });

  test('a handle without memory, in part and then in full', async () => {
    const v = rt.vector(Int32Array, 6);
    const fill = ({ data }, { start }) => data.fill(start);
    await parallelFor(rt, 3, fill, { split: [[v, 'w']] });
    await parallelFor(rt, [[v, 'w']], fill);
    expect(await reduce(rt, v, ({ data }) => [...data], concat)).toEqual([0, 1, 2, 3, 4, 5]);
  });

  test('nothing', async () => {
    const before = tasksRun();
    for (const over of [0, { start: 5, end: 2 }, new Int8Array(0), []]) {
      await parallelFor(rt, over, () => {});
      expect(await reduce(rt, over, () => 1, add, { initial: 7 })).toBe(7);
    }
    expect(tasksRun()).toBe(before);
    expect(await reduce(rt, new Float32Array(0), sum, add)).toBe(0);
    expect(await reduce(rt, { start: 9, end: 2 }, sum, add, { split: [indices(3)] })).toBe(0);
  });
});

describe('bodies', () => {
  test('a codelet brings its modes, and gets the chunk as its args', async () => {
    const cpu = ([x, y], { start, by }) => void (y.data[0] = x.data[0] * by + start);
    const y = new Int32Array(3);
    const body = codelet({ name: 'affine', modes: ['r', 'w'], cpu });
    await parallelFor(rt, 3, body, { split: [indices(3), y], args: { by: 10 } });
    expect([...y]).toEqual([0, 11, 22]);
    const error = await failureOf(parallelFor(rt, [[y, 'rw']], body));
    expect(error.message).toMatch(/mode 'rw' to data for which its codelet has 'r'/);
  });

  test('methods and async functions serve, and a text is one codelet', async () => {
    const make = () => ({
      async width({ start, end }) {
        return end - start;
      },
    });
    for (const { width } of [make(), make()]) expect(await reduce(rt, 50, width, add)).toBe(50);
    await reduce(rt, 1, function width() {}, add);
    expect(rt.stats().codelets.filter(({ name }) => /^width#\w+$/.test(name))).toHaveLength(2);
  });

  test('what the body of parallelFor returns need not be cloneable', async () => {
    expect(await parallelFor(rt, 2, () => () => {})).toBeUndefined();
    expect(await parallelFor(rt, 2, async () => () => {})).toBeUndefined();
  });
});

describe('schedules', () => {
  test.each([
    [{ schedule: 'static' }, [26, 26, 25, 25]],
    [{ schedule: 'dynamic', chunk: 40 }, [40, 40, 22]],
    [{ schedule: 'guided', chunk: 9 }, [13, 12, 10, 9, 9, 9, 9, 9, 9, 9, 4]],
    [{ schedule: 'guided', serialBelow: 103 }, [102]],
  ])('%o', async (options, expected) => {
    expect(await sizes(102, options)).toEqual(expected);
  });

  test('static chunks go to the workers in turn', async () => {
    const body = (_, { worker }) => [worker.id];
    expect(await reduce(rt, 7, body, concat, { schedule: 'static', chunk: 1 })).toEqual([
      0, 1, 2, 3, 0, 1, 2,
    ]);
  });

  test.each([
    [10, 1],
    [1000, 4],
    [100_000, 8],
  ])('%i iterations make %i tasks, and each runs once', async (n, tasks) => {
    const visits = allocate(Int32Array, n);
    const before = tasksRun();
    const body = (chunk) => {
      for (let i = chunk.start; i < chunk.end; i++) Atomics.add(chunk.visits, i, 1);
    };
    await parallelFor(rt, n, body, {
      args: { visits },
      serialBelow: 64,
      coarseBelow: 4096,
      chunksPerWorker: 2,
    });
    expect([tasksRun() - before, visits.every((count) => count === 1)]).toEqual([tasks, true]);
  });

  test('a search of 1024 vertices by adaptive loops finds the serial levels', async () => {
    const edges = Int32Array.from({ length: 4096 }, (_, i) => (Math.imul(i + 1, 2654435761) >>> 9) % 1024);
    const around = (v) => [...edges.subarray(4 * v, 4 * v + 4)];
    const expected = new Map([[0, 0]]);
    for (const [v, level] of expected)
      for (const w of around(v)) if (!expected.has(w)) expected.set(w, level + 1);
    const levels = new Map();
    const body = (part, all) => [...part].flatMap((v) => [...all.subarray(4 * v, 4 * v + 4)]);
    for (let level = 0, front = [0]; front.length > 0; level++) {
      for (const v of front) levels.set(v, level);
      const options = { whole: [edges], serialBelow: 8, coarseBelow: 64 };
      front = [...new Set(await reduce(rt, Int32Array.from(front), body, concat, options))].filter(
        (v) => !levels.has(v),
      );
    }
    expect(expected.size).toBeGreaterThan(500);
    expect(levels).toEqual(expected);
  });

  test('results are combined in the order of the chunks, when the first ends last', async () => {
    const body = ({ index, ended }) => {
      for (let seen; index === 0 && (seen = Atomics.load(ended, 0)) < 5;) Atomics.wait(ended, 0, seen);
      Atomics.add(ended, 0, 1);
      Atomics.notify(ended, 0);
      return `${index}`;
    };
    expect(await reduce(rt, 6, body, add, { args: { ended: allocate(Int32Array, 1) } })).toBe('012345');
  });
});

describe('among other tasks', () => {
  const wait = codelet({
    name: 'wait',
    modes: [],
    rest: 'rw',
    cpu: (_, words) => void Atomics.wait(words, 0, 0),
  });
  const fill = codelet({ name: 'fill', modes: ['w'], cpu: ([v], value) => void v.data.fill(value) });

  test('loops are ordered by their data, and wait for no other task', async () => {
    const { words, open } = gate();
    const v = rt.vector(Float64Array, 100);
    rt.submit(wait, [], words);
    rt.submit(fill, [v], 2);
    const tripled = parallelFor(rt, v, ({ data }) => data.forEach((x, i) => (data[i] = 3 * x)));
    const total = reduce(rt, v, ({ data }) => data.reduce((a, b) => a + b), add, { chunk: 7 });
    rt.submit(fill, [v], 0);
    expect(await Promise.all([tripled, total])).toEqual([undefined, 600]);
    open();
  });

  test('a signal cancels a loop that is still held up', async () => {
    const { words, open } = gate();
    const v = rt.vector(indices(9));
    const controller = new AbortController();
    rt.submit(wait, [v], words);
    const failure = failureOf(parallelFor(rt, v, () => {}, { signal: controller.signal }));
    controller.abort('enough');
    expect(await failure).toMatchObject({ code: 'ECANCELED', cause: 'enough' });
    open();
  });

  test('a signal that is aborted already leaves the data good', async () => {
    const v = rt.vector(indices(9));
    expect((await failureOf(parallelFor(rt, v, () => {}, { signal: AbortSignal.abort() }))).code).toBe(
      'ECANCELED',
    );
    expect(await reduce(rt, v, ({ nx }) => nx, add)).toBe(9);
  });

  test('a failure is told once, and frees the array', async () => {
    const values = indices(8);
    const body = (part, { start }) => {
      if (start % 4 === 3) throw new RangeError(`at ${start}`);
      part.fill(1);
    };
    expect(await failureOf(parallelFor(rt, values, body))).toMatchObject({
      code: 'ETASK',
      cause: { message: 'at 3' },
    });
    await rt.waitForAll();
    expect(await reduce(rt, values, sum, add)).toBe(16);
    expect((await failureOf(parallelFor(rt, 2, () => values))).message).toMatch(
      /outer variables: pass them in args/,
    );
  });
});

test('bad input is refused, and nothing stays registered', async () => {
  const x = indices(4);
  const nothing = () => {};
  const cases = [
    [/runtime first/, () => parallelFor(4, nothing)],
    [/count of parallelFor/, () => parallelFor(rt, -1, nothing)],
    [/runs over a count/, () => parallelFor(rt, 'abc', nothing)],
    [/step of a range/, () => parallelFor(rt, { end: 4, step: 0 }, nothing)],
    [/put numbers in a typed array/, () => parallelFor(rt, [1, 2], nothing)],
    [/or pairs/, () => parallelFor(rt, [x, x], nothing)],
    [/unknown mode/, () => parallelFor(rt, [[x, 'read']], nothing)],
    [
      /lengths are 4, 5/,
      () =>
        parallelFor(
          rt,
          [
            [x, 'r'],
            [indices(5), 'w'],
          ],
          nothing,
        ),
    ],
    [/leaves the data/, () => parallelFor(rt, 5, nothing, { split: [x] })],
    [/put it in split/, () => parallelFor(rt, 4, nothing, { whole: [[x, 'w']] })],
    [/cuts vectors and matrices/, () => parallelFor(rt, rt.variable(indices(1)), nothing)],
    [/each part is a chunk/, () => parallelFor(rt, [], nothing, { chunk: 2 })],
    [/function or a codelet/, () => parallelFor(rt, x, 'body')],
    [/bound or native/, () => parallelFor(rt, x, Math.abs)],
    [/unknown key 'chunks'/, () => parallelFor(rt, x, nothing, { chunks: 2 })],
    [/unknown schedule/, () => parallelFor(rt, x, nothing, { schedule: 'auto' })],
    [/chunk must be/, () => parallelFor(rt, x, nothing, { chunk: 0 })],
    [/must be a record/, () => parallelFor(rt, x, nothing, { args: 3 })],
    [/cannot have 'end'/, () => parallelFor(rt, x, nothing, { args: { end: 3 } })],
    [/clone/, () => parallelFor(rt, x, nothing, { args: { nothing } })],
    [/combines two results/, () => reduce(rt, x, sum)],
    [/option initial/, () => reduce(rt, [], sum, add)],
    [/must be a number/, () => reduce(rt, 1, nothing, { into: x, combine: add })],
  ];
  for (const [message, call] of cases)
    expect(await failureOf(call())).toMatchObject({
      code: 'EINVAL',
      message: expect.stringMatching(message),
    });
  expect((await failureOf(parallelFor(rt, 1e12, nothing, { chunk: 1 }))).code).toBe('ENOMEM');
  expect(await reduce(rt, x, sum, add)).toBe(6);
});
