/** What only shows in a whole program: nested runtimes, loaders, the log and the machine. */
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus, tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { topology } from 'starpu-ts';
import { expect, onTestFinished, test } from 'vitest';
import { usableCores } from '../../dist/lib/topology.js';
import { runProgram, runProject } from '../support/runtime.js';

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
