import { allocate, codelet } from 'starpu-ts';
import { describe, expect, test } from 'vitest';
import { failureOf, shareRuntime } from '../support/runtime.js';
import { census, onBoth } from './kernels.js';

const faulty = onBoth('faulty', ['rw'], (_, { how, started }, { team, signal }) => {
  team.barrier();
  if (team.rank === 1) {
    if (how === 'throws') throw new Error('boom');
    if (how === 'dies') process.exit(3);
    if (how === 'returns') return;
    if (how === 'async single') team.single(async () => {});
    if (started) Atomics.store(started, 0, 1);
    for (;;) signal.throwIfAborted();
  }
  // Rank 1 is alone to come to its single.
  team.barrier();
});
const read = onBoth('read', ['r'], () => {});

// After each test `shareRuntime` finds that no other failure is left to tell.
describe.each([
  ['CPU workers', { ncpus: 3 }],
  ['SPEs', { ncpus: 0, nspus: 3 }],
])('on %s', { timeout: 30_000 }, (_, options) => {
  let rt;
  shareRuntime((shared) => (rt = shared), options);
  const data = () => rt.vector(new Int32Array(1));

  test.each([
    ['throws', 'ETASK', /'faulty', rank 1\) threw Error: boom/],
    ['dies', 'EWORKER', /rank 1\) failed because the thread/],
    ['hangs', 'ETIMEDOUT', /timeout of 200 ms/],
    ['returns', 'ETASK', /ended without coming to this barrier/],
    ['async single', 'ETASK', /cannot be async/],
  ])('a member that %s fails its team once, and no other', async (how, code, message) => {
    const handle = data();
    const task = rt.submit(
      faulty,
      [handle],
      { how },
      { team: 3, timeout: how === 'hangs' ? 200 : undefined },
    );
    const next = rt.submit(census, [], undefined, { team: 3 });
    const reader = rt.submit(read, [handle], undefined, { team: 2 });
    const error = await failureOf(rt.waitForAll());
    expect(error).toMatchObject({ code, message: expect.stringMatching(message) });
    expect(error.message).toContain(`task ${task.id} `);
    expect(error.others).toBeUndefined();
    expect(await failureOf(task.wait())).toBe(error);
    expect((await failureOf(reader.wait())).code).toBe('ECANCELED');
    expect(await next.wait()).toBe(3);
  });

  test('a signal cancels a team that runs, one that is queued and one that is not ready', async () => {
    const controller = new AbortController();
    const given = { team: 3, signal: controller.signal };
    const started = allocate(Int32Array, 1);
    const tasks = [
      rt.submit(faulty, [data()], { started }, given),
      rt.submit(census, [], undefined, given),
      rt.submit(census, [], undefined, { ...given, after: ['later'] }),
    ];
    await expect.poll(() => Atomics.load(started, 0), { timeout: 20_000 }).toBe(1);
    controller.abort();
    rt.notifyTag('later');
    for (const task of tasks)
      expect((await failureOf(task.wait())).message).toBe(`${task} was cancelled by its signal`);
  });

  test('a kernel that cannot be loaded fails its team', async () => {
    const lost = codelet({
      name: 'lost',
      module: new URL('./kernels.js', import.meta.url),
      modes: [],
      cpu() {},
      spe() {},
    });
    expect((await failureOf(rt.submit(lost, [], undefined, { team: 3 }).wait())).code).toBe('EINVAL');
  });
});
