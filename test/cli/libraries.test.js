import { readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect, test } from 'vitest';
import { hasOpenBlas } from '../linalg/backends.js';
import { scratch } from '../market/support.js';
import { hasOpenCL } from '../support/opencl.js';
import { expectFailure, main, reportOf, run, solve, start } from './run.js';
import { hasKoffi } from '../support/tools.js';

const { folder } = scratch();

/** The environment for a model folder of its own, and the symbols, or else file names, stored there. */
function models(name) {
  const env = { STARPU_PERF_MODEL_DIR: join(folder, name), STARPU_HOSTNAME: 'here' };
  const stored = () =>
    readdirSync(env.STARPU_PERF_MODEL_DIR, { recursive: true })
      .filter((file) => file.endsWith('.json'))
      .map(
        (file) => JSON.parse(readFileSync(join(env.STARPU_PERF_MODEL_DIR, file))).symbol ?? basename(file),
      );
  return { env, stored };
}

test.skipIf(!hasOpenBlas)('--backend chooses the kernels, each with their own models', async () => {
  const { env, stored } = models('backends');
  const learning = { ...env, STARPU_CALIBRATE: '1', STARPU_NGORDON: '0' };
  const report = reportOf(await run(process.execPath, [start, '--backend', 'native', '--json'], learning));
  expect(report.forwardError).toBeLessThan(1e-13);
  const linalg = () => stored().filter((name) => name.startsWith('linalg'));
  const native = linalg();
  expect(native).toContain('linalg.cholesky.potrf.native');
  expect(native.filter((name) => !name.endsWith('.native'))).toEqual([]);

  reportOf(await run(process.execPath, [start, '--json'], learning));
  expect(linalg()).toEqual(expect.arrayContaining([...native, 'linalg.cholesky.potrf']));
});

test.each([
  [['--backend', 'cuda'], /wasm, native/],
  [['--backend', 'native', '--method', 'cg'], /for the dense methods/],
  [['--backend', 'native'], hasKoffi() ? /check STARPU_BLAS_LIBRARY/ : /install koffi/],
])('%j is refused before the matrix is read', async (args, cause) => {
  const env = { STARPU_BLAS_LIBRARY: join(folder, 'absent.so') };
  expectFailure(await solve([join(folder, 'absent.mtx'), ...args], env), cause);
});

test.skipIf(!hasOpenCL)(
  'calibrate-bus stores the bus of a selected device, and machine shows it',
  async () => {
    const env = { ...models('bus').env, STARPU_NOPENCL: '1' };
    const { stdout } = await run(process.execPath, [main, 'calibrate-bus'], env);
    const [, bus] = /^local store .*\nmemory of OpenCL 0 .*(to it .*)\n$/.exec(stdout);
    expect((await run(process.execPath, [main, 'machine'], env)).stdout).toContain(`OpenCL 0; ${bus}`);
  },
);

test.skipIf(!hasOpenCL)('starpu_force_bus_sampling stores it too', async () => {
  const { env, stored } = models('compat');
  const program = "await (await import('starpu-ts/compat')).starpu_force_bus_sampling()";
  await run(process.execPath, ['--input-type=module', '-e', program], { ...env, STARPU_NOPENCL: '1' });
  expect(stored().sort()).toEqual([expect.stringMatching(/^opencl/), expect.stringMatching(/^spe/)]);
});

test.skipIf(!hasKoffi())('calibrate-bus needs OpenCL only for a selected device', async () => {
  const env = { ...models('none').env, STARPU_OPENCL_LIBRARY: join(folder, 'absent.so') };
  const calibrate = (more) => run(process.execPath, [main, 'calibrate-bus'], { ...env, ...more });
  expect(await calibrate()).toMatchObject({ status: 0, stderr: '' });
  expectFailure(await calibrate({ STARPU_NOPENCL: '1' }), /STARPU_OPENCL_LIBRARY/);
});
