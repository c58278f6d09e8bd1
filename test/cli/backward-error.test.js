import { expect, test } from 'vitest';
import { backwardError } from '../../dist/lib/cli/solver/backward-error.js';

const dense = (nx, values, scale = 1) => ({
  kind: 'dense',
  data: Float64Array.from(values, (value) => value * scale),
  nx,
  ny: values.length / nx,
});

// A = [2 -3; 0 1], x = (1, 1), b = (1, 1): the residual is (-2, 0), so the error is 2 / (5 * 1 + 1).
test.each([
  [1, 1],
  [2 ** 1022, 1],
  [2 ** 511, 2 ** 511],
  [2 ** -537, 2 ** -537],
])('follows its formula with A scaled by %d and x by %d', (aScale, xScale) => {
  const x = dense(1, [1, 1], xScale);
  const b = dense(1, [1, 1], aScale * xScale);
  const csr = { ...dense(1, [2, -3, 1], aScale), kind: 'csr', colind: [0, 1, 1], rowptr: [0, 2, 3] };
  expect(backwardError(dense(2, [2, -3, 0, 1], aScale), x, b)).toBe(1 / 3);
  expect(backwardError(csr, x, b)).toBe(1 / 3);
});

test('a small column is not hidden by a large one', () => {
  expect(backwardError(dense(1, [1]), dense(2, [1e30, 1]), dense(2, [1e30, 3]))).toBe(0.5);
});

test('a solution that underflowed to zero is wrong', () => {
  expect(backwardError(dense(1, [1e300]), dense(1, [0]), dense(1, [1e-300]))).toBe(1);
});
