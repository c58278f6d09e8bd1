import { describe, expect, test } from 'vitest';
import { hasOpenBlas } from '../linalg/backends.js';
import { alone, launch, libraries } from './support.js';

const seed = Number(process.env.STARPU_TS_TEST_SEED ?? 1);
const runs = Number(process.env.STARPU_TS_TEST_RUNS ?? 6);
const anyLibrary = libraries.find(({ isAbsent }) => !isAbsent);
const passes = (stdout) => ({ status: 0, stdout, stderr: '' });
const CHOLESKY = ['examples/mpi/cholesky.js', '600'];
const factorised = (grid) => passes(`factorised 600 x 600 on a grid of ${grid} ranks\n`);

for (const library of libraries) {
  describe.skipIf(library.isAbsent)(`${library.name}`, () => {
    test.each([
      [2, { STARPU_NCPU: '2', STARPU_SCHED: 'ws' }],
      [4, {}],
    ])('messages, insertion, Cholesky and random programs on %i ranks', async (ranks, env) => {
      const backend = ranks === 2 && hasOpenBlas ? 'native' : 'wasm';
      // Tags wrap round above the library, so once is enough.
      const messages = ranks === 2 && library === anyLibrary ? 33_000 : 100;
      const job = await launch(
        library,
        ranks,
        ['test/mpi/programs/main-api.js', seed + 1000 * ranks, runs, backend, messages],
        env,
      );
      expect(job).toEqual(passes(expect.stringMatching(/^(ok .*\n){15}ok shutdown.*\n$/)));
    });

    test("the handbook's functions", async () => {
      expect(await launch(library, 2, ['test/mpi/programs/compat.js'])).toEqual(passes('ok\nok\n'));
    });

    test('the token ring', async () => {
      expect(await launch(library, 3, ['examples/mpi/ring.js'])).toEqual(
        passes('the token has made 96 hops\n'),
      );
    });

    test('the distributed Cholesky without a launcher', async () => {
      expect(await alone(CHOLESKY, { STARPU_MPI_LIBRARY: library.file })).toEqual(factorised('1 x 1'));
    });
  });
}

test.skipIf(!anyLibrary)('the distributed Cholesky', async () => {
  expect(await launch(anyLibrary, 2, CHOLESKY)).toEqual(factorised('1 x 2'));
});
