import { spawnSync } from 'node:child_process';
import { cholesky, gemm, lu, solve, solveTriangular } from 'starpu-ts/linalg';
import { describe, expect, test } from 'vitest';
import { CBLAS, CONTROLS, ROUTINES, THREADING } from '../../dist/lib/linalg/tiles/openblas.js';
import { runProgram, shareRuntime } from '../support/runtime.js';
import { available, findTool, hasKoffi } from '../support/tools.js';
import { hasOpenBlas } from './backends.js';
import * as o from './oracle.js';

const compiler = findTool('cc', 'gcc');

const cc = (flags, input) => spawnSync(compiler, [...flags, '-x', 'c', '-'], { input, encoding: 'utf8' });
const INCLUDES = '#include <cblas.h>\n#include <f77blas.h>';
const headers = compiler && cc(['-E', '-P'], INCLUDES);

describe.skipIf(!compiler || !available("OpenBLAS's headers (libopenblas-dev)", headers.status === 0))(
  "against OpenBLAS's headers",
  () => {
    const complaints = (lines) => cc(['-fsyntax-only'], lines.join('\n')).stderr;

    test('every constant has its value', () => {
      const claims = (prefix, table) =>
        Object.entries(table).map(([name, value]) => `_Static_assert(${prefix}${name} == ${value}, "");`);
      expect(complaints([INCLUDES, ...claims('Cblas', { Left: 142 })])).toContain('static');
      expect(complaints([INCLUDES, ...claims('Cblas', CBLAS), ...claims('OPENBLAS_', THREADING)])).toBe('');
    });

    test('every prototype agrees with their declaration', () => {
      // Neither `const` nor the sign of an enumeration changes how a call is made.
      const theirs = headers.stdout.replace(/\bconst\b/g, '').replace(/(?<!typedef )enum CBLAS_\w+/g, 'int');
      const redeclare = (prototypes) =>
        complaints([
          theirs,
          ...prototypes.map((text, i) => `void *known${i} = ${/(\w+)\(/.exec(text)[1]}; ${text};`),
        ]);
      const typed = (letter, real) =>
        Object.values(ROUTINES).map((text) => text.replace('?', letter).replaceAll('real', real));
      expect(redeclare(typed('s', 'double'))).toContain('conflicting types');
      expect(redeclare([...typed('s', 'float'), ...typed('d', 'double'), ...Object.values(CONTROLS)])).toBe(
        '',
      );
    });
  },
);

describe.skipIf(!hasOpenBlas)('the native backend', () => {
  const backend = 'native';
  let rt;
  shareRuntime((shared) => (rt = shared), { ncpus: 4 });

  describe.each(o.TYPES.map((Type) => [Type.name, Type]))('in %s', (_, Type) => {
    const tiny = Type === Float32Array ? 2 ** -140 : 2 ** -1060;
    const from = (rows) => o.fromRows(rows, Type);

    test('divides by a number that has no reciprocal', async () => {
      const rows = [
        [2 * tiny, 0],
        [tiny, 1],
      ];
      const b = Type.of(6 * tiny, 1);
      await solveTriangular(rt, o.register(rt, from(rows)), rt.vector(b), { triangle: 'lower', backend });
      expect([...b]).toEqual([3, 1]);
      const a = from(rows);
      await lu(rt, o.register(rt, a), { backend });
      expect([...a.data]).toEqual([2 * tiny, 0, 0.5, 1]);
    });

    test('does not read a and b when alpha is 0', async () => {
      const [a, c] = [NaN, 3].map((value) => o.matrix(Type, 5, 5, () => value));
      const handle = o.register(rt, a);
      for (const beta of [2, 0]) {
        const result = o.register(rt, c);
        await gemm(rt, handle, handle, result, { alpha: 0, beta, backend });
        expect([...c.data]).toEqual(Array(25).fill(3 * beta));
        await result.unregister();
      }
    });

    test.each([NaN, Infinity, 0, -1])('fails as wasm does on %d in a large tile', async (value) => {
      const n = 150;
      for (const [y, x] of [
        [0, 0],
        [97, 3],
        [97, 97],
        [149, 140],
      ]) {
        for (const factorise of [cholesky, lu]) {
          const [wasm, native] = await Promise.all(
            ['wasm', backend].map((name) => {
              const a = o.positiveDefinite(Type, n, 1);
              a.data[y * n + x] = value;
              return factorise(rt, o.register(rt, a), { backend: name, tile: n }).catch((error) => error);
            }),
          );
          expect(native).toEqual(wasm);
        }
      }
    });
  });

  test('serves several workers at once', async () => {
    const n = 600;
    await Promise.all(
      ['cholesky', 'lu', 'cholesky', 'lu'].map(async (method, seed) => {
        const a = o.positiveDefinite(Float64Array, n, seed);
        const x = o.matrix(Float64Array, n, 3, o.random(seed));
        const [original, b] = [o.copy(a), o.copy(x)];
        await solve(rt, o.register(rt, a), o.register(rt, x), { method, backend, tile: 110 });
        expect(o.backwardError(original, x, b)).toBeLessThan(1e-15);
      }),
    );
  });

  test.skipIf(process.platform !== 'linux')('leaves OpenBLAS no threads of its own', async () => {
    const { stdout, stderr } = await runProgram(
      `import { readdirSync } from 'node:fs';
      import { gemm } from 'starpu-ts/linalg';
      const rt = await init({ ncpus: 2 });
      const [a, c] = [0, 1].map(() => rt.matrix(new Float32Array(1e6), { nx: 1000, ny: 1000 }));
      const counts = [];
      for (const backend of ['wasm', 'native']) {
        await gemm(rt, a, a, c, { backend });
        counts.push(readdirSync('/proc/self/task').length);
      }
      console.log(counts[1] - counts[0]);
      await rt.shutdown();`,
      { env: { OPENBLAS_NUM_THREADS: '8' } },
    );
    expect({ stdout, stderr }).toEqual({ stdout: '0\n', stderr: '' });
  });
});

test
  .skipIf(!hasKoffi())
  .each([
    ['./absent.so', /ENODEV .*cannot be loaded.*STARPU_BLAS_LIBRARY/],
    ...(process.platform === 'linux'
      ? [['libm.so.6', /ENODEV .*has no openblas_get_config; install OpenBLAS/]]
      : []),
  ])('with %s for OpenBLAS, every call is refused before it starts a task', async (library, message) => {
  const { stdout, stderr } = await runProgram(
    `import { cholesky, gemm, lu, solve, solveTriangular } from 'starpu-ts/linalg';
    const rt = await init({ ncpus: 1 });
    const [a, b] = [0, 1].map(() => rt.matrix(Float64Array.of(4, 1, 1, 3), { nx: 2, ny: 2 }));
    const backend = 'native';
    for (const call of [
      () => cholesky(rt, a, { backend }),
      () => lu(rt, a, { backend }),
      () => gemm(rt, a, a, b, { backend }),
      () => solve(rt, a, b, { backend }),
      () => solveTriangular(rt, a, b, { triangle: 'lower', backend }),
    ]) await call().catch((error) => console.log(error.code, error.message));
    console.log(rt.stats().workers[0].tasks, (await solve(rt, a, b)).method);
    await rt.shutdown();`,
    { env: { STARPU_BLAS_LIBRARY: library } },
  );
  expect(stderr).toBe('');
  expect(stdout.trim().split('\n')).toEqual([...Array(5).fill(expect.stringMatching(message)), '0 cholesky']);
});
