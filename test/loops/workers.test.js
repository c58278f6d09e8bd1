import { allocate, codelet, filters, parallelFor, reduce } from 'starpu-ts';
import { describe, expect, test } from 'vitest';
import { failureOf, POLICIES, start } from '../support/runtime.js';

const add = (a, b) => a + b;
const sum = (part) => part.reduce((a, b) => a + b, 0);

describe('tile reductions', () => {
  test.each([...POLICIES.map((sched) => ({ sched })), { ncpus: 0, nspus: 2 }])(
    '100,000 tiles add up in a block of a matrix, with %o',
    async (options) => {
      const rt = await start(options);
      const cells = new Float64Array(16).fill(7);
      const [, band] = rt.matrix(cells, { nx: 4, ny: 4 }).partition(filters.rows([1, 2, 1]));
      const [, into] = band.partition(filters.columns([1, 2, 1]));
      const body = ({ data, ld }, { start, end }) => {
        for (let k = start; k < end; k++) for (const at of [0, 1, ld, ld + 1]) data[at] += k;
      };
      await reduce(rt, 100_000, body, { into, identity: 0, combine: add });
      expect([...cells]).toEqual(
        [...cells.keys()].map((i) => ([5, 6, 9, 10].includes(i) ? 4_999_950_007 : 7)),
      );
    },
  );

  test('contributors run at once, start from the identity, and may use the reduction of the handle', async () => {
    const rt = await start();
    const largest = Float64Array.of(-100);
    const into = rt.variable(largest);
    const meet = (part, { data }, { arrived }) => {
      if (Atomics.add(arrived, 0, 1) === 0) Atomics.wait(arrived, 0, 1);
      Atomics.notify(arrived, 0);
      data[0] = Math.max(data[0], ...part);
    };
    const options = () => ({ args: { arrived: allocate(Int32Array, 1) }, schedule: 'static' });
    const max = { into, identity: -Infinity, combine: (a, b) => Math.max(a, b) };
    await reduce(rt, Float64Array.of(-9, -4, -6, -5), meet, max, options());
    expect(largest[0]).toBe(-4);
    await reduce(rt, Float64Array.of(-3, -8), meet, { into }, options());
    expect(largest[0]).toBe(-3);

    const big = BigInt64Array.of(1n);
    await reduce(
      rt,
      20,
      (p, { end }) => (p[0] *= BigInt(end)),
      { into: big, identity: 1n, combine: (a, b) => a * b },
      { chunk: 1 },
    );
    expect(big[0]).toBe(2_432_902_008_176_640_000n);
    const fail = () => JSON.parse('');
    expect((await failureOf(reduce(rt, 4, fail, { into: big, identity: 0n, combine: add }))).code).toBe(
      'ETASK',
    );
    expect(
      (await failureOf(reduce(rt, 4, () => {}, { into: big, identity: 0n, combine: fail }))).code,
    ).toMatch(/ETASK|ECANCELED/);
  });
});

describe('on SPEs', () => {
  test('100 iterations in dynamic chunks of 10 are 10 tasks for 6 SPEs', async () => {
    const rt = await start({ ncpus: 0, nspus: 6 });
    const visits = new Int32Array(100);
    const visit = (part) => part.forEach((_, i) => part[i]++);
    await parallelFor(rt, 100, visit, { split: [visits], schedule: 'dynamic', chunk: 10 });
    expect([...visits]).toEqual(Array(100).fill(1));
    expect(sum(rt.stats().codelets.find(({ name }) => name.startsWith('visit#')).tasks)).toBe(10);
  });

  test('default chunks fit a local store, beside the whole data', async () => {
    const rt = await start({ ncpus: 0, nspus: 2 });
    const values = new Float64Array(500_000);
    const whole = [new Uint8Array(150_000).fill(1)];
    const body = (part, table) => part.forEach((x, i) => (part[i] = x + table[i]));
    for (const options of [{}, { schedule: 'static' }, { schedule: 'guided' }, { serialBelow: Infinity }])
      await parallelFor(rt, values, body, { ...options, whole });
    expect(await reduce(rt, values, sum, add)).toBe(2_000_000);
    expect((await failureOf(reduce(rt, values, sum, add, { chunk: 100_000 }))).code).toBe('ENOMEM');
  });

  test('beside a CPU worker, each gets the static chunks that it can run', async () => {
    const rt = await start({ ncpus: 1, nspus: 1 });
    const values = new Float64Array(100_000);
    const typesOf = async (body, options) =>
      new Set(await reduce(rt, values, body, (a, b) => [...a, ...b], { schedule: 'static', ...options }));
    const where = (...all) => [all.at(-1).worker.type];
    expect(await typesOf(where)).toEqual(new Set(['cpu', 'spe']));
    expect(await typesOf(where, { chunk: 50_000 })).toEqual(new Set(['cpu']));
    expect(await typesOf(where, { whole: [new Float64Array(100_000)] })).toEqual(new Set(['cpu']));
    expect(await typesOf(async (...all) => [all.at(-1).worker.type])).toEqual(new Set(['cpu']));
    expect(await typesOf(codelet({ name: 'where', modes: ['r'], spe: where }))).toEqual(new Set(['spe']));
  });
});

test('a loop of higher priority overtakes', async () => {
  const rt = await start({ ncpus: 1, sched: 'prio' });
  const v = rt.vector(new Int32Array(1));
  const options = { whole: [v], args: { turn: allocate(Int32Array, 1) } };
  const hold = codelet({ name: 'hold', modes: ['rw'], cpu() {} });
  rt.submit(hold, [v], undefined, { after: ['go'] });
  const take = (_, { turn }) => turn[0]++;
  const turns = [0, 5].map((priority) => reduce(rt, 2, take, add, { ...options, priority }));
  rt.notifyTag('go');
  expect(await Promise.all(turns)).toEqual([2 + 3, 0 + 1]);
});
