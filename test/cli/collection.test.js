// Uses outside data under STARPU_TS_TEST_DATA: matrices/ from the SuiteSparse Matrix Collection and
// matrix-forms/ from the tests of fast_matrix_market. The figures for matrices/ are LAPACK's.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { dataFolder, hasData, scratch } from '../market/support.js';
import { expectFailure, reportOf, solve, valuesIn } from './run.js';

const { folder } = scratch();
const solved = (n, method, detSign, logAbsDet, norm) => ({ n, method, detSign, logAbsDet, norm });

// The small forms are worked out from their entries: determinants by expansion, x by substitution.
const nist = solved(
  5,
  'lu',
  -1,
  Math.log(10.5 * 0.015 * 280 * 12),
  ((x4) => Math.hypot(1 - 6 * x4, 1 / 10.5, 1 / 0.015, x4, 1 / 12))((250.5 / 10.5 + 33.32 / 12 - 1) / 280),
);
const identity = (n) => solved(n, 'cholesky', 1, 0, Math.sqrt(n));
const symmetricArray = solved(3, 'lu', 1, Math.log(58328), Math.hypot(358, 982, 1102) / 58328);

const EXPECTED = {
  'matrices/494_bus': solved(494, 'cholesky', 1, 1628.4060326072, 1.752620858e3),
  'matrices/bcsstk13': solved(2003, 'cholesky', 1, 38330.0446165022, 5.755180271e-3),
  'matrices/tumorAntiAngiogenesis_2': solved(305, 'lu', 1, 511.0725862269, 8.270832911e4),
  'matrices/west0067': solved(67, 'lu', -1, -10.1081695801, 2.636838604e1),
  'matrices/west0479': solved(479, 'lu', 1, 307.6175962917, 3.761087854e5),
  'matrices/olm500': solved(500, 'lu', 1, 2019.9959161512, 3.793381085e1),
  'matrices/dwt_878': /singular/,
  'matrices/lp_e226': /not square/,
  'matrices/young1c': /complex/,
  'matrix-forms/array_skew-symmetric': /singular/,
  'matrix-forms/array_skew-symmetric_general': /singular/,
  'matrix-forms/array_symmetric': symmetricArray,
  'matrix-forms/array_symmetric_general': symmetricArray,
  'matrix-forms/coordinate_skew_symmetric_row': /singular/,
  'matrix-forms/coordinate_skew_symmetric_row_general': /singular/,
  'matrix-forms/coordinate_symmetric_row': /singular/,
  'matrix-forms/coordinate_symmetric_row_general': /singular/,
  'matrix-forms/coordinate_symmetric_row_general_dup': /singular/,
  'matrix-forms/eye3_array': identity(3),
  'matrix-forms/eye3_pattern': identity(3),
  'matrix-forms/nist_ex1': nist,
  'matrix-forms/nist_ex1_freeformat': nist,
  'matrix-forms/nist_ex1_more_freeformat': nist,
  'matrix-forms/windows_lineendings_nist_ex1_more_freeformat': nist,
  'matrix-forms/permissive_banner_leading_spaces_eye3': identity(3),
  'matrix-forms/permissive_banner_one_percent_eye3': identity(3),
  'matrix-forms/permissive_lines_indented': identity(1),
};

/** For a tidy coordinate file and b = ones, with none of the project's code. */
function backwardErrorOf(file, x) {
  const [banner, ...lines] = readFileSync(file, 'utf8').trim().split('\n');
  const residuals = x.map(() => -1);
  const rowNorms = x.map(() => 0);
  const add = (i, j, value) => {
    residuals[i - 1] += value * x[j - 1];
    rowNorms[i - 1] += Math.abs(value);
  };
  for (const line of lines.filter((text) => text[0] !== '%').slice(1)) {
    const [i, j, value] = line.split(' ').map(Number);
    add(i, j, value);
    if (banner.includes('symmetric') && i !== j) add(j, i, value);
  }
  const norm = (values) => Math.max(...values.map(Math.abs));
  return norm(residuals) / (norm(rowNorms) * norm(x) + 1);
}

async function expectSolved(name, { logAbsDet, norm, ...exact }, ...flags) {
  const file = join(dataFolder, `${name}.mtx`);
  const out = join(folder, `${name.replace('/', '-')}-${exact.method}.mtx`);
  const report = reportOf(await solve([file, '--json', '--out', out, ...flags]));
  expect(report).toMatchObject({
    ...exact,
    logAbsDet: logAbsDet === null ? null : expect.closeTo(logAbsDet, 6),
  });
  expect(report.backwardError).toBeLessThan(1e-13);
  const x = valuesIn(out);
  expect(Math.hypot(...x) / norm).toBeCloseTo(1, 7);
  if (name.startsWith('matrices/')) expect(backwardErrorOf(file, x)).toBeLessThan(1e-13);
}

describe.skipIf(!hasData).concurrent('outside data (STARPU_TS_TEST_DATA)', () => {
  test('every file has an expectation', () => {
    const files = readdirSync(dataFolder, { recursive: true }).filter((name) => name.endsWith('.mtx'));
    const names = files.map((name) => name.slice(0, -4).replace('\\', '/'));
    expect(names.toSorted()).toEqual(Object.keys(EXPECTED).toSorted());
  });

  test.each(Object.entries(EXPECTED))('%s', async (name, expected) => {
    if (expected instanceof RegExp) expectFailure(await solve([join(dataFolder, `${name}.mtx`)]), expected);
    else await expectSolved(name, expected);
  });

  test.each(['matrices/494_bus', 'matrices/bcsstk13'])('%s with CG', async (name) => {
    await expectSolved(
      name,
      { ...EXPECTED[name], method: 'cg', detSign: null, logAbsDet: null },
      '--method',
      'cg',
    );
  });
});
