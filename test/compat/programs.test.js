import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as starpu from 'starpu-ts/compat';
import { expect, test } from 'vitest';
import { root, runProject } from '../support/runtime.js';
import { HANDBOOK_FUNCTIONS } from './names.js';

const node = (args, env) =>
  spawnSync(process.execPath, args, { cwd: root, encoding: 'utf8', env: { ...process.env, ...env } });
const programs = readdirSync(join(root, 'examples/handbook')).filter((file) => file !== 'index.js');
const passes = { status: 0, stderr: '' };

test.each(programs)('%s checks its own answer', (file) => {
  expect(node([`examples/handbook/${file}`])).toMatchObject(passes);
});

test.each([
  ['on an SPE', { STARPU_NCPUS: '0', STARPU_NGORDON: '1' }],
  ['in virtual time', { STARPU_PLATFORM: 'ps3', STARPU_LOG_LEVEL: 'error' }],
])('vector scaling runs %s', (_, env) => {
  expect(node(['examples/handbook/vector-scaling.js'], env)).toMatchObject({
    ...passes,
    stdout: '0 1.5 3 4.5 6\n',
  });
});

test("the functions are exactly the handbook's, and the docs name each", () => {
  const functions = Object.keys(starpu).filter(
    (name) => !/^(STARPU_\w+|E[A-Z]+|CL_SUCCESS|MPI_COMM_WORLD|cl[A-Z]\w+)$/.test(name),
  );
  expect(functions.toSorted()).toEqual(HANDBOOK_FUNCTIONS.toSorted());
  const page = readFileSync(join(root, 'docs/porting.md'), 'utf8');
  expect(functions.filter((name) => !new RegExp(`\`${name.slice(7)}[(\`]`).test(page))).toEqual([]);
});

test('a port compiles as TypeScript', () => {
  expect(node(['node_modules/typescript/bin/tsc', '-p', 'test/compat'])).toMatchObject({
    status: 0,
    stdout: '',
  });
});

const main = (imports, cl) => `${imports}
import * as s from 'starpu-ts/compat';
(async () => {
  await s.starpu_init({ ncpus: 1 });
  const x = Int32Array.of(5);
  const handle = s.starpu_variable_data_register(0, x, 4);
  for (const cl of [${cl}]) s.starpu_insert_task(cl, s.STARPU_RW, handle, 0);
  await s.starpu_shutdown();
  console.log(x[0]);
})();`;

test.each(['main.ts', 'main.mts'])('accessors survive tsx in %s', async (file) => {
  const text = main(
    "import { STARPU_VARIABLE_GET_PTR, STARPU_RW } from 'starpu-ts/compat';",
    '{ nbuffers: 1, cpu_func(b: object[]) { STARPU_VARIABLE_GET_PTR(b[0])[0] *= STARPU_RW + s.STARPU_R; } }',
  );
  const options = { args: ['--import', 'tsx', file], links: ['tsx'] };
  expect(await runProject({ [file]: text }, options)).toEqual({ ...passes, stdout: '20\n' });
});

const kernels = `import { STARPU_VARIABLE_GET_PTR, starpu_worker_get_count } from 'starpu-ts/compat';
const add = (n, name) => ({ name, module: import.meta.url, nbuffers: 1, cpu_func(b) { STARPU_VARIABLE_GET_PTR(b[0])[0] += n; } });
const FACTOR = 10;
export const times = { module: import.meta.url, nbuffers: 1, cpu_func(b) { b[0].data[0] *= FACTOR * Math.sign(starpu_worker_get_count()); } };
export const table = { one: add(1, 'one'), two: add(2, 'two'), twins: [add(3), add(4)] };
export const hidden = () => ({ ...times, cpu_func() {} });`;
const withKernels = (cl, env) =>
  runProject({ 'k.mjs': kernels, 'main.mjs': main("import * as k from './k.mjs';", cl) }, { env });

test.each([{}, { STARPU_PLATFORM: 'host', STARPU_LOG_LEVEL: 'error' }])(
  "with a module, functions use their module's variables: %o",
  async (env) => {
    expect(await withKernels('k.table.one, k.times, k.table.two', env)).toEqual({
      ...passes,
      stdout: '62\n',
    });
  },
);

test.each([
  ['k.table.twins[1]', 'give each its own name'],
  ['k.hidden()', 'does not export the codelet'],
])('a worker never takes another export for %s', async (cl, message) => {
  expect(await withKernels(cl)).toMatchObject({ status: 1, stderr: expect.stringContaining(message) });
});

test("a policy with a module keeps its queue in the module's variable", async () => {
  const policy = `let queue;
    export const fifo = { module: import.meta.url, init_sched: (context) => { queue = context.queue(); },
      push_task: (task) => queue.push(task), pop_task: (worker) => queue.pop(worker) };`;
  const text = main("import { fifo } from './p.mjs';", '{ nbuffers: 1, cpu_func: (b) => b[0].data[0]++ }');
  const files = { 'p.mjs': policy, 'main.mjs': text.replace('ncpus: 1', 'ncpus: 1, sched_policy: fifo') };
  expect(await runProject(files)).toEqual({ ...passes, stdout: '6\n' });
});
