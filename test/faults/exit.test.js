/** Exit, output, and waits that can never end. */
import { expect, test } from 'vitest';
import { runProgram } from '../support/runtime.js';

const PRELUDE = `const rt = await init({ ncpus: 2 });
const say = codelet({ name: 'say', modes: [], rest: 'rw', cpu: (_, text) => console.log(text) });
const report = (error) => console.log(error.code, error.message);`;

test('without shutdown the tasks finish, every line appears in order, and the process exits', async () => {
  const run = await runProgram(`${PRELUDE}
    rt.submit(codelet({ name: 'slow', modes: [], cpu: () => new Promise((resolve) => setTimeout(resolve, 150)) }), [], undefined, { worker: 0 });
    for (let i = 0; i < 500; i++) rt.submit(say, [], i, { worker: 0 });`);
  expect(run).toEqual({
    status: 0,
    stderr: '',
    stdout: Array.from({ length: 500 }, (_, i) => `${i}\n`).join(''),
  });
});

test('a failure that nobody has seen is printed and fails the process', async () => {
  const run = await runProgram(
    `${PRELUDE} rt.submit(codelet({ name: 'bad', modes: [], cpu() { throw new Error('unseen'); } }), []);`,
  );
  expect(run).toMatchObject({ status: 1, stderr: expect.stringMatching(/codelet 'bad'.*unseen/) });
});

test('a wait that can never end says who waits for what, and the program can recover', async () => {
  const run = await runProgram(`${PRELUDE}
    const h = rt.variable(new Int32Array(1));
    await h.acquire('rw');
    const task = rt.submit(say, [h], 'ran', { after: ['never'] });
    await rt.waitForAll().catch(report);
    h.release();
    await task.wait().catch(report);
    rt.notifyTag('never');
    await rt.shutdown();`);
  expect(run.status).toBe(0);
  expect(run.stdout).toMatch(
    /^EDEADLK[^]*'say'\) waits for acquire of variable[^]*EDEADLK[^]*'say'\) waits for tag 'never'[^]*ran\n$/,
  );
});

test('shutdown behind a cycle of tags rejects, and keeps the results that there are', async () => {
  const run = await runProgram(`${PRELUDE}
    const values = new Int32Array(1);
    rt.submit(codelet({ name: 'set', modes: ['w'], cpu: ([v]) => void v.data.fill(7) }), [rt.vector(values)]);
    rt.submit(say, [], 'a', { tag: 'a', after: ['b'] });
    rt.submit(say, [], 'b', { tag: 'b', after: ['a'] });
    await rt.shutdown().catch((error) => console.log(error.code, values[0]));`);
  expect(run).toEqual({ status: 0, stdout: 'EDEADLK 7\n', stderr: '' });
});

test('tasks left stuck at exit are reported, and a wait that a timer will end is no deadlock', async () => {
  const run = await runProgram(`${PRELUDE}
    setTimeout(() => rt.notifyTag('late'), 200);
    await rt.submit(say, [], 'late', { after: ['late'] }).wait();
    rt.submit(say, [], 'stuck', { after: ['never'] });`);
  expect(run).toMatchObject({
    status: 1,
    stdout: 'late\n',
    stderr: expect.stringContaining("waits for tag 'never'"),
  });
});

test('a deadlock in one runtime leaves another usable', async () => {
  const run = await runProgram(`${PRELUDE}
    const other = await init({ ncpus: 1 });
    other.submit(say, [], 'ran', { after: ['later'] });
    await rt.waitForTag('never').catch((error) => console.log(error.code));
    other.notifyTag('later');
    await other.shutdown();`);
  expect(run).toEqual({ status: 0, stdout: 'EDEADLK\nran\n', stderr: '' });
});

test('a callback that rejects after shutdown is not silent', async () => {
  const run = await runProgram(`${PRELUDE}
    let fail;
    rt.submit(null, [], undefined, { callback: () => new Promise((_, reject) => (fail = reject)) });
    await rt.shutdown();
    fail(new Error('late'));`);
  expect(run).toMatchObject({ status: 1, stderr: expect.stringContaining('late') });
});

test('at the limit of pending tasks submit is refused, and a wait still completes a reduction', async () => {
  const run = await runProgram(
    `${PRELUDE}
    const define = (name, modes, cpu) => codelet({ name, modes, cpu });
    const values = new Int32Array(1);
    const total = rt.variable(values);
    total.setReduction({ init: define('zero', ['w'], ([a]) => void a.data.fill(0)), combine: define('add', ['rw', 'r'], ([a, b]) => void (a.data[0] += b.data[0])) });
    const options = { after: [rt.submit(define('one', ['redux'], ([a]) => void a.data[0]++), [total], undefined, { after: ['go'] })] };
    try { for (;;) rt.submit(null, [], undefined, options); } catch (error) { console.log(error.code); }
    const done = rt.waitForAll();
    rt.notifyTag('go');
    await done;
    console.log(values[0]);`,
    { args: ['--max-old-space-size=64', 'main.mjs'] },
  );
  expect(run).toEqual({ status: 0, stdout: 'ENOMEM\n1\n', stderr: '' });
});

test("an SPE's lines appear in order, also those just before its thread or the process exits", async () => {
  const run = await runProgram(`const rt = await init({ ncpus: 0, nspus: 1 });
    const say = codelet({ name: 'say', modes: ['rw'], spe(_, i) { console.log(i); if (i === 50) process.exit(1); } });
    const tasks = Array.from({ length: 100 }, (_, i) => rt.submit(say, [rt.variable(new Int32Array(1))], i));
    await Promise.allSettled(tasks.map((task) => task.wait()));
    process.exit();`);
  expect(run).toEqual({
    status: 0,
    stderr: '',
    stdout: Array.from({ length: 100 }, (_, i) => `${i}\n`).join(''),
  });
});
