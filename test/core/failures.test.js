import { codelet, filters, init } from 'starpu-ts';
import { expect, test } from 'vitest';
import { add, contribute, copy, echo, fail, fill, read, sum } from '../fixtures/codelets.js';
import { failureOf, shareRuntime } from '../support/runtime.js';

let rt;
shareRuntime((runtime) => (rt = runtime));

const variable = (value) => rt.variable(Float64Array.of(value));

test('a failure cancels exactly the tasks that depend on its results', async () => {
  const [a, b, c] = [1, 2, 3].map(variable);
  const failed = rt.submit(fail, [a], 'boom');
  const reader = rt.submit(copy, [b, a]);
  const indirect = rt.submit(read, [b]);
  const named = rt.submit(echo, [], 0, { after: [failed] });
  const unrelated = rt.submit(read, [c]);
  rt.submit(fill, [a], 7);
  const healed = rt.submit(read, [a]);

  const first = await failureOf(failed.wait());
  expect(first).toMatchObject({ code: 'ETASK', cause: { message: 'boom' } });
  const late = [rt.submit(read, [b]), rt.submit(echo, [], 0, { after: [failed] })];
  for (const task of [reader, indirect, named, ...late]) {
    const error = await failureOf(task.wait());
    expect(error.code).toBe('ECANCELED');
    expect(error.cause).toBe(first);
  }
  expect([await unrelated.wait(), await healed.wait()]).toEqual([[3], [7]]);
  await expect(b.acquire('r')).rejects.toMatchObject({ code: 'ECANCELED' });
});

test('a spoiled part spoils its parent and not its siblings', async () => {
  const v = rt.vector(Int32Array.of(1, 2));
  const [left, right] = v.partition(filters.block(2));
  rt.submit(fail, [left], 'left');
  await expect(rt.submit(read, [v]).wait()).rejects.toMatchObject({ code: 'ECANCELED' });
  expect(await rt.submit(read, [right]).wait()).toEqual([2]);
  rt.submit(fill, [left], 5);
  expect(await rt.submit(read, [v]).wait()).toEqual([5, 2]);
});

test('a failed commuting writer cancels the ones that run after it', async () => {
  const h = variable(0);
  const commuter = codelet({
    name: 'commuter',
    modes: ['commute'],
    cpu(_, fails) {
      if (fails) throw new Error('no');
    },
  });
  rt.submit(commuter, [h], true, { tag: 'failing commuter' });
  const later = rt.submit(commuter, [h], false, { after: ['later commuter'] });
  await failureOf(rt.waitForTag('failing commuter'));
  rt.notifyTag('later commuter');
  await expect(later.wait()).rejects.toMatchObject({ code: 'ECANCELED' });
});

test('a failed contributor spoils the sum, and leaves nothing for the next reduction', async () => {
  const h = variable(1);
  h.setReduction(sum);
  const tasks = [5, NaN, 5].map((value, i) => rt.submit(contribute, [h], value, { worker: i % 2 }));
  await expect(rt.submit(read, [h]).wait()).rejects.toMatchObject({ code: 'ECANCELED' });
  await tasks[2].wait();
  rt.submit(fill, [h], 100);
  for (const worker of [0, 1]) rt.submit(contribute, [h], 1, { worker });
  expect(await rt.submit(read, [h]).wait()).toEqual([102]);
});

test('waitForAll tells of each failure once, and of none that was waited for', async () => {
  await failureOf(rt.submit(fail, [], 'known').wait());
  for (const message of ['one', 'two']) rt.submit(fail, [], message, { worker: 0, callback() {} });
  const error = await failureOf(rt.waitForAll());
  expect([error, ...error.others].map(({ cause }) => cause.message)).toEqual(['one', 'two']);
  await rt.waitForAll();
});

test('unregister tells of an unknown failure in its data, and frees the array all the same', async () => {
  const values = Int32Array.of(1);
  const h = rt.vector(values);
  rt.submit(fail, [h], 'unseen');
  await expect(h.unregister()).rejects.toMatchObject({ code: 'ECANCELED', cause: { code: 'ETASK' } });
  await rt.vector(values).unregister();
});

test('shutdown rejects with an unknown failure, and still shuts down', async () => {
  const own = await init({ ncpus: 1 });
  const values = Int32Array.of(1);
  own.submit(fail, [], 'unseen');
  own.submit(add, [own.vector(values)], 1);
  await expect(own.shutdown()).rejects.toMatchObject({ code: 'ETASK' });
  expect(values[0]).toBe(2);
  expect(() => own.submit(echo, [])).toThrow(/shut down/);
});

test('the cause of an old failure outlives thousands of newer ones', async () => {
  const h = variable(0);
  const first = await failureOf(rt.submit(fail, [h], 'old').wait());
  await Promise.allSettled(Array.from({ length: 2500 }, () => rt.submit(fail, [], 'new').wait()));
  expect((await failureOf(rt.submit(read, [h]).wait())).cause).toBe(first);
});

test('what a kernel throws arrives whole', async () => {
  const thrower = codelet({
    name: 'thrower',
    modes: [],
    async cpu(_, plain) {
      if (plain) throw plain;
      throw Object.assign(new RangeError('outer', { cause: new TypeError('inner') }), {
        name: 'Mine',
        row: 3,
        retry() {},
      });
    },
  });
  const { cause } = await failureOf(rt.submit(thrower, []).wait());
  expect(cause).toMatchObject({
    name: 'Mine',
    message: 'outer',
    row: 3,
    stack: expect.stringContaining('codelet:thrower'),
  });
  expect(cause.cause).toEqual(new TypeError('inner'));
  expect((await failureOf(rt.submit(thrower, [], { status: 4 }).wait())).cause).toEqual({ status: 4 });
});

test('a callback that throws or rejects is reported, and stops nothing', async () => {
  rt.submit(echo, [], 0, { callback: () => JSON.parse('{') });
  rt.submit(echo, [], 0, { callback: async () => JSON.parse('{') });
  const later = rt.submit(echo, [], 1);
  const error = await failureOf(rt.waitForAll());
  expect([error, ...error.others].map(({ cause }) => cause.name)).toEqual(['SyntaxError', 'SyntaxError']);
  expect(await later.wait()).toBe(1);
});

test('a dead thread fails its task alone, and is replaced', async () => {
  const exit = codelet({ name: 'exit', modes: ['commute'], cpu: () => process.exit(1) });
  const [lost, kept] = [0, 0].map(variable);
  const deaths = [0, 1, 0].map((worker) =>
    rt.submit(exit, [worker ? lost : variable(0)], undefined, { worker }),
  );
  for (let i = 0; i < 100; i++) rt.submit(add, [kept], 1, { worker: i % 2 });
  for (const task of deaths) await expect(task.wait()).rejects.toMatchObject({ code: 'EWORKER' });
  await expect(lost.acquire('r')).rejects.toMatchObject({ code: 'ECANCELED' });
  expect(await rt.submit(read, [kept]).wait()).toEqual([100]);
});

test('a cancelled acquire does not lose what other tasks wrote', async () => {
  const values = new Int32Array(2);
  const v = rt.vector(values);
  const [good, bad] = v.partition(filters.block(2));
  rt.submit(fill, [good], 7);
  rt.submit(fail, [bad], 'bad');
  await failureOf(v.acquire('r'));
  await rt.waitForAll();
  expect(values[0]).toBe(7);
});

test('a result too deep to cross threads fails its task, and is never undefined', async () => {
  const nest = codelet({
    name: 'nest',
    modes: [],
    cpu: (_, depth) => Array.from({ length: depth }).reduce((next) => ({ next }), null),
  });
  const tasks = [1000, 3000, 5000, 20_000].map((depth) => rt.submit(nest, [], depth).wait());
  const outcomes = (await Promise.allSettled(tasks)).map(({ value, reason }) => reason?.code ?? typeof value);
  expect(new Set(outcomes)).toEqual(new Set(['object', 'EINVAL']));
});
