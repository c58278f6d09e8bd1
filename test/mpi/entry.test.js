import * as compat from 'starpu-ts/compat';
import * as mpi from 'starpu-ts/mpi';
import { expect, onTestFinished, test, vi } from 'vitest';
import { detectLaunch } from '../../dist/lib/mpi/launcher.js';
import { failureOf, runProject, start } from '../support/runtime.js';

test('starpu-ts/mpi has its own names and those of compat', () => {
  const shared = Object.keys(compat).filter((name) => /mpi_|MPI_|_rank$|STARPU_EXECUTE/.test(name));
  expect(Object.keys(mpi).toSorted()).toEqual(
    [...shared, 'DistributedMatrix', 'cholesky', 'joinCluster'].toSorted(),
  );
  for (const name of shared) expect(mpi[name]).toBe(compat[name]);
});

test('importing compat loads neither koffi nor the cluster', async () => {
  const { stdout } = await runProject({
    'main.mjs': `import { Session } from 'node:inspector';
      import 'starpu-ts/compat';
      const session = new Session();
      session.connect();
      session.on('Debugger.scriptParsed', ({ params }) => console.log(params.url));
      session.post('Debugger.enable');`,
  });
  expect(stdout).toContain('/compat/mpi/world.js');
  expect(stdout).not.toMatch(/koffi|dist\/lib\/mpi\//);
});

test("the launcher's variables choose the library", () => {
  expect(detectLaunch({ PMI_SIZE: '3' })).toMatchObject({
    size: 3,
    files: expect.not.arrayContaining(['libmpi.so.40']),
  });
  expect(detectLaunch({ OMPI_COMM_WORLD_SIZE: '2' })).toMatchObject({
    size: 2,
    files: expect.not.arrayContaining(['libmpich.so.12']),
  });
  expect(detectLaunch({ PMIX_RANK: '0', SLURM_STEP_NUM_TASKS: '8' })).toMatchObject({
    size: 8,
    files: expect.arrayContaining(['libmpi.so.40']),
  });
  expect(detectLaunch({}).size).toBeUndefined();
});

test('joining says what is wrong', async () => {
  const rt = await start({ ncpus: 1 });
  onTestFinished(() => vi.unstubAllEnvs());
  vi.stubEnv('STARPU_MPI_LIBRARY', 'libabsent.so');
  expect(await failureOf(mpi.joinCluster(rt))).toMatchObject({
    code: 'ENODEV',
    message: expect.stringMatching(/STARPU_MPI_LIBRARY|koffi/),
  });
  vi.stubEnv('STARPU_MPI_LIBRARY', 'libm.so.6');
  expect((await failureOf(mpi.joinCluster(rt))).code).toBe('ENODEV');
  expect((await failureOf(mpi.joinCluster({}))).code).toBe('EINVAL');
  expect((await failureOf(mpi.joinCluster(rt, { timeout: 1 }))).code).toBe('EINVAL');
  vi.stubEnv('STARPU_MPI_JOIN_TIMEOUT', 'soon');
  expect((await failureOf(mpi.joinCluster(rt))).message).toContain('STARPU_MPI_JOIN_TIMEOUT');
});
