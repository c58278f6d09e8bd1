import { codelet } from 'starpu-ts';
import { describe, expect, test } from 'vitest';
import { Runtime } from '../../dist/lib/runtime.js';
import { hasOpenCL } from '../support/opencl.js';
import { failureOf, start } from '../support/runtime.js';

const anywhere = (name, kernel, more) =>
  codelet({ name, modes: [], cpu: kernel, spe: kernel, opencl: kernel, ...more });
const echo = anywhere('echo', (_, args) => args);
const add = anywhere('add', (_, [a, b]) => a + b);
const boom = anywhere('boom', () => {
  throw new Error('boom');
});
const platform = {
  format: 1,
  name: 'pair',
  workers: [
    {
      type: 'cpu',
      count: 2,
      kernels: {
        echo: { microseconds: 10 },
        add: { microseconds: 5 },
        boom: { microseconds: 1 },
        sized: { microseconds: 7 },
      },
    },
  ],
};

/** What is still held for tasks. */
function heldBy(rt) {
  const { catalog, ledger } = Runtime.engineOf(rt);
  const posted = [...catalog.items.values()].filter(
    (item) => Array.isArray(item) && typeof item[0] !== 'string',
  );
  return posted.length + ledger.size + ledger.relayed;
}

describe.each([
  ['one worker', { ncpus: 1 }],
  ['two workers', {}],
  ['SPEs', { ncpus: 0, nspus: 2 }],
  ['a virtual platform', { platform }],
  ...(hasOpenCL ? [['OpenCL', { ncpus: 0, nopencl: 1 }]] : []),
])('results as arguments on %s', (_, options) => {
  test('fib(20) is 6765, from 10,945 adders', { timeout: 60_000 }, async () => {
    const rt = await start(options);
    // Nothing has ended when its consumer is submitted.
    const leaves = [0, 1].map((n) => rt.submit(echo, [], n, { after: ['go'] }));
    const fib = (n) => (n < 2 ? leaves[n] : rt.submit(add, [], [fib(n - 1), fib(n - 2)]));
    const root = fib(20);
    rt.notifyTag('go');
    expect(await root.wait()).toBe(6765);
    await rt.waitForAll();
    const { tasks } = rt.stats().codelets.find(({ name }) => name === 'add');
    expect(tasks.reduce((a, b) => a + b)).toBe(10_945);
    expect(heldBy(rt)).toBe(0);
  });

  test('in every form, and with producers that fail or are withdrawn', async () => {
    const rt = await start(options);
    const early = rt.submit(echo, [], { n: 1 });
    await early.wait();
    const [first, last] = ['first', 'last'].map((tag) => rt.submit(echo, [], [tag], { after: [tag] }));
    const args = { early, first, last, rest: [2] };
    const consumers = [args, last, [early, 3], early].map((given) => rt.submit(echo, [], given));
    args.rest.push('too late');
    rt.notifyTag('first');
    (await first.wait()).push('too late');
    rt.notifyTag('last');
    expect(await Promise.all(consumers.map((task) => task.wait()))).toEqual([
      { early: { n: 1 }, first: ['first'], last: ['last'], rest: [2] },
      ['last'],
      [{ n: 1 }, 3],
      { n: 1 },
    ]);

    const controller = new AbortController();
    const failed = rt.submit(boom, [], undefined, { after: ['go'] });
    const withdrawn = rt.submit(echo, [], 1, { after: ['go'], signal: controller.signal });
    const fine = rt.submit(echo, [], 1, { after: ['go'] });
    const doomed = [failed, withdrawn].map((producer) => rt.submit(add, [], [producer, fine]));
    doomed.push(rt.submit(echo, [], fine, { signal: controller.signal }));
    controller.abort();
    rt.notifyTag('go');
    const errors = await Promise.all(doomed.map((task) => failureOf(task.wait())));
    errors.push(await failureOf(rt.submit(echo, [], failed).wait()));
    expect(errors.map(({ code }) => code)).toEqual(Array(4).fill('ECANCELED'));
    expect(errors[0].message).toMatch(/boom/);
    await rt.waitForAll();
    expect(heldBy(rt)).toBe(0);
  });
});

test('a consumer starts at the virtual time at which its producer ends, whatever its model needs', async () => {
  const rt = await start({ platform });
  const sized = anywhere('sized', (_, { n }) => n, { flops: (_, { n }) => 2 * n });
  const n = rt.submit(add, [], [rt.submit(echo, [], 1), 2]);
  expect(await rt.submit(sized, [], { n }).wait()).toBe(3);
  expect(rt.now()).toBe(22);
});

test('a chain moves on while submit blocks', async () => {
  const rt = await start({ maxSubmitted: 16 });
  let sum = rt.submit(echo, [], 0);
  for (let i = 1; i <= 500; i++) sum = rt.submit(add, [], [sum, i]);
  expect(Runtime.engineOf(rt).ledger.settled).toBeGreaterThan(400);
  expect(await sum.wait()).toBe(125_250);
});

test('bad arguments are refused, and leave nothing behind', async () => {
  const [rt, other] = [await start({ ncpus: 1 }), await start({ platform })];
  const task = rt.submit(echo, [], 1, { after: ['go'] });
  expect(() => rt.submit(echo, [], [other.submit(echo, [], 1)])).toThrow(
    /in args belongs to another runtime/,
  );
  expect(() => rt.submit(echo, [], { task, f() {} })).toThrow(/args\.f cannot be cloned/);
  expect(() => rt.submit(echo, [], { deep: { task } })).toThrow(/args\.deep\.task/);
  rt.notifyTag('go');
  await rt.waitForAll();
  expect(heldBy(rt)).toBe(0);
});
