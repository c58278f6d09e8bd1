import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { robustDeviation, robustMean } from '../../dist/lib/core/models/estimate.js';
import { fitRegression } from '../../dist/lib/core/models/regression.js';

describe('the robust mean', () => {
  test('ignores spikes, and samples beyond the count', () => {
    const samples = Float64Array.of(4000, 9, 11, 4000, 1, 9, 11, 10.5);
    expect(robustMean(samples, 7, 50)).toBe(10);
    expect(robustDeviation(samples, 7, 50)).toBe(1);
  });

  test('takes the faster of two far samples, copes with zeros, and is NaN without samples', () => {
    expect(robustMean([4000, 10], 2, 50)).toBe(10);
    expect(robustMean([0, 0, 3], 3, 50)).toBe(0);
    expect(robustMean([], 0, 50)).toBeNaN();
  });

  test('agrees with sorting', () => {
    const property = fc.property(fc.array(fc.nat(20), { minLength: 1, maxLength: 15 }), (samples) => {
      const median = samples.toSorted((a, b) => a - b)[(samples.length - 1) >> 1];
      const kept = samples.filter((sample) => sample >= median / 1.5 && sample <= median * 1.5);
      return robustMean(samples, samples.length, 50) === kept.reduce((a, b) => a + b) / kept.length;
    });
    fc.assert(property, { seed: 1, numRuns: 500 });
  });
});

describe('a regression', () => {
  const point = (size, time, count = 1) => ({ size, time, count });
  const predict = ({ a, b, c }, size) => a * size ** b + c;

  test('needs 10 samples and sizes that are a tenth apart', () => {
    expect(fitRegression([], false)).toBeUndefined();
    expect(fitRegression([point(100, 1, 5), point(200, 2, 4)], false)).toBeUndefined();
    expect(fitRegression([point(90, 1, 50), point(100, 2, 50)], false)).toBeUndefined();
    expect(fitRegression([point(0, 1, 50), point(100, 2, 50), point(200, 0, 50)], false)).toBeUndefined();
  });

  test.each([false, true])(
    'passes through two sizes and widens their range (non-linear: %s)',
    (nonLinear) => {
      const fit = fitRegression([point(100, 3, 5), point(200, 12, 5)], nonLinear);
      const near = (value) => expect.closeTo(value, 6);
      expect(fit).toEqual({ a: near(3e-4), b: near(2), c: 0, min: near(90), max: near(220) });
    },
  );

  test('is least squares on logarithms where nothing is an outlier', () => {
    const points = [1, 2, 1.5].map((y, x) => point(Math.exp(x), Math.exp(y), 4));
    const { a, b } = fitRegression(points, false);
    expect([Math.log(a), b]).toEqual([expect.closeTo(1.25, 9), expect.closeTo(0.25, 9)]);
  });

  test.each([
    [12, 0],
    [12, 50],
    [1000, 0],
    [1000, 50],
  ])('survives three spikes among %i noisy single samples, with constant %i', (length, c) => {
    const truth = { a: 0.001, b: 1.5, c };
    const property = fc.property(
      fc.uniqueArray(fc.nat(length - 1), { minLength: 3, maxLength: 3 }),
      fc.nat(1000),
      (spikes, phase) => {
        const points = Array.from({ length }, (_, i) => {
          const size = 100 * 1000 ** (i / (length - 1));
          const noise = 1 + 0.03 * Math.sin(phase + 7.7 * i * i);
          return point(size, predict(truth, size) * noise * (spikes.includes(i) ? 400 : 1));
        });
        const fit = fitRegression(points, c > 0);
        return points.every(({ size }) => Math.abs(predict(fit, size) / predict(truth, size) - 1) < 0.25);
      },
    );
    const ends = [
      [0, 1, 2],
      [length - 3, length - 2, length - 1],
    ].map((spikes) => [spikes, 0]);
    fc.assert(property, { seed: 2, numRuns: 60, examples: ends });
  });

  test('predicts finite, positive times from any points, or gives no fit', () => {
    const any = fc.record({
      size: fc.nat(1e9),
      time: fc.double({ min: 1e-3, max: 1e9, noNaN: true }),
      count: fc.nat(30),
    });
    const property = fc.property(fc.array(any, { maxLength: 20 }), fc.boolean(), (points, nonLinear) => {
      const fit = fitRegression(points, nonLinear);
      return (
        !fit || [fit.min, fit.max].every((size) => predict(fit, size) > 0 && predict(fit, size) < Infinity)
      );
    });
    fc.assert(property, { seed: 3, numRuns: 500, endOnFailure: true });
  });
});
