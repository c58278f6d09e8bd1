import { test } from 'vitest';
import { CPU, expectInChild } from './child.js';

const args = ['--max-old-space-size=64', 'main.mjs'];

test.for(['plain', 'wait', 'signal', 'acquire'])(
  'the limit of pending tasks comes before a crash: %s',
  (kind) =>
    expectInChild(
      { ...CPU, profiling: kind === 'plain' },
      async ({ rt, assert, add }, kind) => {
        const values = new Int32Array(1);
        const v = rt.vector(values);
        const controller = new AbortController();
        let count = 0;
        const submit =
          {
            wait: () =>
              rt
                .submit(add, [v], 1)
                .wait()
                .then(() => {}),
            signal: () =>
              rt.submit(add, [v], 1, { signal: controller.signal, timeout: 1e6, tag: count, callback() {} }),
            acquire: () =>
              v.acquire('rw').then(
                ({ data }) => (data[0]++, v.release()),
                (error) => (refusal = error),
              ),
          }[kind] ?? (() => rt.submit(add, [v], 1));
        let refusal;
        await v.acquire('rw');
        assert.throws(
          () => {
            for (; ; count++) {
              if (kind === 'acquire') rt.submit(null, []);
              submit();
            }
          },
          { code: 'ENOMEM', message: /throttle/ },
        );
        assert.ok(count > 20_000 && !refusal);
        if (kind === 'signal') controller.abort();
        v.release();
        if (kind === 'signal') return assert.rejects(rt.waitForAll(), { code: 'ECANCELED' });
        await v.acquire('r').catch(() => rt.waitForAll().then(() => v.acquire('r')));
        v.release();
        assert.equal(values[0], count);
      },
      { args, data: kind },
    ),
);

test.for(['callback', 'wait'])('a task that has ended counts until its %s has been served', (kind) =>
  expectInChild(
    CPU,
    async ({ rt, assert }, kind) => {
      let [count, served] = [0, 0];
      assert.throws(
        () => {
          for (; ; count++) {
            const task = rt.submit(null, [], undefined, {
              after: ['go'],
              callback: kind === 'callback' ? () => served++ : undefined,
            });
            if (kind === 'wait') task.wait().then(() => served++);
            rt.notifyTag('go');
            rt.removeTag('go');
          }
        },
        { code: 'ENOMEM' },
      );
      await rt.waitForAll();
      await rt.submit(null, []).wait();
      assert.equal(served, count);
    },
    { args, data: kind },
  ),
);

test.for(['matrix', 'parts'])('the limit of handles comes before a crash: %s', (kind) =>
  expectInChild(
    CPU,
    async ({ rt, assert, add, filters, read }, kind) => {
      const handles = [];
      const register = {
        matrix: () => rt.matrix(new Int32Array(4), { nx: 2, ny: 2 }),
        parts: () => rt.vector(new Int32Array(100)).partition(filters.block(100))[0],
      }[kind];
      const first = rt.vector(new Int32Array(1));
      assert.throws(
        () => {
          for (;;) rt.submit(add, [handles[handles.push(register()) - 1]], 1);
        },
        { code: 'ENOMEM', message: /handle/ },
      );
      assert.throws(() => first.partition(filters.block(1e9)), { code: 'ENOMEM' });
      assert.equal((await rt.submit(read, [handles.at(-1)]).wait())[0], 1);
      await first.unregister();
      rt.vector(new Int32Array(1));
    },
    { args, data: kind },
  ),
);

test('arguments above 1 GiB, and more records than fit, are refused', () =>
  expectInChild(CPU, async ({ rt, assert, codelet, echo, read, tally }) => {
    const huge = new Uint8Array(2 ** 30 + 1);
    for (const value of [huge, { huge }])
      assert.throws(() => rt.submit(echo, [], value), { code: 'ENOMEM', message: /limit of 1 GiB/ });
    const v = rt.vector(new Int32Array(1));
    const options = { after: [rt.submit(null, [], undefined, { after: ['go'] })] };
    const sink = codelet({ name: 'sink', modes: [], cpu() {} });
    const bulky = new Uint8Array(8150);
    let count = 0;
    assert.throws(
      () => {
        for (; ; count++)
          rt.submit(count % 100 === 99 ? tally : sink, count % 100 === 99 ? [v] : [], bulky, options);
      },
      { code: 'ENOMEM', message: /filled its 1 GiB/ },
    );
    rt.notifyTag('go');
    await rt.waitForAll();
    assert.deepEqual(await rt.submit(read, [v]).wait(), [Math.floor(count / 100)]);
  }));

test('the arguments of all pending tasks are limited to half the memory', () =>
  expectInChild(
    CPU,
    async ({ rt, assert, tally }) => {
      const submit = () => rt.submit(tally, [], new Uint8Array(2 ** 20), { after: ['go'] });
      for (let i = 0; i < 31; i++) submit();
      assert.throws(submit, { code: 'ENOMEM', message: /half the memory/ });
      rt.notifyTag('go');
      await rt.waitForAll();
      submit();
    },
    { args: ['--import', 'data:text/javascript,process.constrainedMemory = () => 2 ** 26', 'main.mjs'] },
  ));
