import { setTimeout } from 'node:timers/promises';
import { allocate } from 'starpu-ts';
import { expect, test } from 'vitest';
import { start } from '../support/runtime.js';
import { bumpOnCpu, bumpOnSpe, CELLS, LOG, node } from './chaos-kernels.js';

/** A fate, the task's options, and the code that it must fail with. */
const CASES = [
  ['none', {}],
  ['exit', { retries: 1 }],
  ['throw', { retries: 1 }],
  ['hang', { timeout: 200 }, 'ETIMEDOUT'],
  ['none', {}],
  ['abort', {}, 'ECANCELED'],
  ['exit', {}, 'EWORKER'],
  ['unloadable', {}, 'ETASK'],
  ['stray', { retries: 1 }],
  ['throw', {}, 'ETASK'],
];

/** Each cell gets the ids on the way from its leaf to the root, and 1 each from the tasks before and after. */
const sumUp = (id) => id && id + sumUp(id >> 1);
const EXPECTED = Int32Array.from({ length: CELLS }, (_, i) => sumUp(CELLS + i) + 2);

async function runTree(rt, bump, seed) {
  const [fate, options, code] = CASES[seed % CASES.length];
  const victim = 1 + ((Math.imul(seed, 0x9e3779b1) >>> 8) % (2 * CELLS - 1));
  const [cells, log] = [allocate(Int32Array, CELLS), allocate(Int32Array, 4)];
  const v = rt.vector(cells);
  const controller = new AbortController();
  const args = { id: 1, seed, victim, fate };
  rt.submit(bump, [v]);
  const task = rt.submit(node, [v, rt.vector(log)], args, { ...options, signal: controller.signal });
  const outcome = task.wait().then(
    ({ nodes }) => nodes,
    (error) => error.code,
  );
  if (fate === 'abort') {
    while (Atomics.load(log, LOG.struck) === 0) await setTimeout(1);
    controller.abort();
  }
  expect(await outcome, JSON.stringify(args)).toBe(code ?? 2 * CELLS - 1);
  const beats = log[LOG.beats];
  if (code === undefined) {
    rt.submit(bump, [v]);
    await v.unregister();
    expect([cells, log[LOG.attempts]], JSON.stringify(args)).toEqual([EXPECTED, 1 + (options.retries ?? 0)]);
  }
  return { log, beats };
}

test.each([
  [{ ncpus: 3, sched: 'ws' }, 0],
  [{ ncpus: 4, sched: 'dmda', nspus: 2 }, 100],
])('trees that fail at random places hurt no other, and leave no orphan: %j', async (options, first) => {
  const rt = await start(options);
  const bump = options.nspus ? bumpOnSpe : bumpOnCpu;
  const lanes = options.ncpus - 1;
  const trees = [];
  let seed = first;
  const last = first + CASES.length;
  // Fewer trees than workers at a time, so that there are thieves; and more of them until one has stolen.
  const goesOn = () => seed < last || !trees.some(({ log }) => log[LOG.stolen] > 0);
  const lane = async () => {
    while (goesOn()) trees.push(await runTree(rt, bump, seed++));
  };
  await Promise.all(Array.from({ length: lanes }, lane));
  await rt.shutdown();
  expect(trees.map(({ log }) => log[LOG.beats])).toEqual(trees.map(({ beats }) => beats));
});
