/** What only shows in a whole program: exit, output, and waits that can never end. */
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus, tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { topology } from 'starpu-ts';
import { expect, onTestFinished, test } from 'vitest';
import { usableCores } from '../../dist/lib/topology.js';
import { runProgram, runProject } from '../support/runtime.js';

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

test('a kernel cannot start a runtime and wait for it', async () => {
  const run = await runProject({
    'kernels.mjs': `import { codelet, init } from 'starpu-ts';
      export const nested = codelet({ name: 'nested', module: import.meta.url, modes: [], cpu: async () => (await init()).waitForAll() });`,
    'main.mjs': `import { init } from 'starpu-ts'; import { nested } from './kernels.mjs';
      await (await init({ ncpus: 1 })).submit(nested, []).wait().catch((error) => console.log(error.cause.code));`,
  });
  expect(run).toEqual({ status: 0, stdout: 'EDEADLK\n', stderr: '' });
});

test('TypeScript kernels run under tsx, from a module and from the script itself', async () => {
  const run = await runProject(
    {
      'package.json': '{ "type": "module" }',
      'kernels.ts': `import { codelet } from 'starpu-ts';
        export const twice = codelet({ name: 'twice', module: import.meta.url, modes: [], cpu: (_: [], n: number) => 2 * n });`,
      'main.ts': `import { codelet, init } from 'starpu-ts'; import { twice } from './kernels.js';
        const inline = codelet({ name: 'inline', modes: [], cpu(_: [], n: number) { const inner = (): number => n + 1; return inner(); } });
        await using rt = await init({ ncpus: 1 });
        console.log(await rt.submit(twice, [], 4).wait(), await rt.submit(inline, [], 4).wait());`,
    },
    { args: ['--import', 'tsx', 'main.ts'], links: ['tsx'] },
  );
  expect(run).toEqual({ status: 0, stdout: '8 5\n', stderr: '' });
});

test('the log goes to stderr', async () => {
  const run = await runProgram('await (await init({ ncpus: 1 })).shutdown()', {
    env: { STARPU_LOG_LEVEL: 'info' },
  });
  expect(run.stdout).toBe('');
  expect(JSON.parse(run.stderr.split('\n')[0])).toMatchObject({
    name: 'starpu-ts',
    msg: 'started',
    workers: 1,
  });
});

test('topology describes this machine', async () => {
  expect(await topology()).toMatchObject({ logicalCores: cpus().length, usableCores: usableCores() });
});

test.each([
  [
    {
      'proc/self/cgroup': '0::/a/b\n',
      'sys/fs/cgroup/a/b/cpu.max': 'max 100000\n',
      'sys/fs/cgroup/a/cpu.max': '25000 100000\n',
    },
    1,
  ],
  [{ 'proc/self/cgroup': '0::/\n', 'sys/fs/cgroup/cpu.max': '150000 100000\n' }, 2],
  [
    {
      'proc/self/cgroup': '3:cpu,cpuacct:/x\n',
      'sys/fs/cgroup/cpu/cpu.cfs_quota_us': '100000\n',
      'sys/fs/cgroup/cpu/cpu.cfs_period_us': '100000\n',
    },
    1,
  ],
  [
    {
      'proc/self/cgroup': '3:cpu:/\n',
      'sys/fs/cgroup/cpu/cpu.cfs_quota_us': '-1\n',
      'sys/fs/cgroup/cpu/cpu.cfs_period_us': '100000\n',
    },
    Infinity,
  ],
  [{}, Infinity],
])('a CPU quota bounds the default number of workers: %#', (files, limit) => {
  const root = mkdtempSync(join(tmpdir(), 'starpu-ts-'));
  onTestFinished(() => rmSync(root, { recursive: true }));
  for (const [file, text] of Object.entries(files)) {
    mkdirSync(dirname(join(root, file)), { recursive: true });
    writeFileSync(join(root, file), text);
  }
  expect(usableCores(root)).toBe(Math.min(limit, availableParallelism()));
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
  const run = await runProgram(`${PRELUDE}
    const define = (name, modes, cpu) => codelet({ name, modes, cpu });
    const values = new Int32Array(1);
    const total = rt.variable(values);
    total.setReduction({ init: define('zero', ['w'], ([a]) => void a.data.fill(0)), combine: define('add', ['rw', 'r'], ([a, b]) => void (a.data[0] += b.data[0])) });
    const options = { after: [rt.submit(define('one', ['redux'], ([a]) => void a.data[0]++), [total], undefined, { after: ['go'] })] };
    try { for (;;) rt.submit(null, [], undefined, options); } catch (error) { console.log(error.code); }
    const done = rt.waitForAll();
    rt.notifyTag('go');
    await done;
    console.log(values[0]);`);
  expect(run).toEqual({ status: 0, stdout: 'ENOMEM\n1\n', stderr: '' });
});
