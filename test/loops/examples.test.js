import { spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { PNG } from 'pngjs';
import { afterAll, describe, expect, test } from 'vitest';
import { errorOf, fft, predictedCosts, searchPlan } from '../../examples/fft.js';
import { jacobi, serialJacobi } from '../../examples/jacobi.js';
import { outerTiles, wavefront } from '../../examples/wavefront.js';
import { root, shareRuntime, start } from '../support/runtime.js';
import { encodePng } from './png.js';

let rt;
shareRuntime((shared) => (rt = shared));

describe('Jacobi', () => {
  const size = { n: 256, bands: 8, steps: 30 };
  const grid = Float64Array.from({ length: 256 ** 2 }, (_, i) => Math.cos(i * i));

  test.each([
    ['neighbours, band d does d steps', false, [0, 1, 2, 3, 4, 5, 6, 7]],
    ['a barrier, none passes step 1', true, [0, 1, 1, 1, 1, 1, 1, 1]],
  ])('with band 0 held and %s', async (tag, barrier, expected) => {
    rt.profiling = true;
    const { tasks, result } = jacobi(rt, grid, { ...size, barrier, hold: [tag] });
    await Promise.all(expected.map((steps, band) => tasks[steps - 1]?.[band].wait()));
    const released = rt.now();
    rt.notifyTag(tag);
    expect(Buffer.from((await result).buffer).equals(Buffer.from(serialJacobi(grid, size).buffer))).toBe(
      true,
    );
    await rt.waitForAll();
    expect(expected.map((_, b) => tasks.filter((step) => step[b].profile.ready < released).length)).toEqual(
      expected,
    );
    rt.profiling = false;
  });
});

describe('the wavefront', () => {
  test('ends in 246,694,470', async () => {
    expect((await wavefront(rt, { count: 32, size: 32, side: 8 })).at(-1)).toBe(246_694_470);
  });

  test('has 20 outer tiles, 12 of them full, in 8 waves of 8 where a square one has 15', () => {
    const tiles = outerTiles(32, 8);
    const full = tiles.filter(({ waves }) => waves.flat().length === 64);
    expect([tiles.length, full.length]).toEqual([20, 12]);
    for (const { waves } of full) expect(waves.map(({ length }) => length)).toEqual(Array(8).fill(8));
    expect(outerTiles(32, 8, { jagged: false }).map(({ waves }) => waves.length)).toEqual(Array(16).fill(15));
  });
});

describe('the FFT', () => {
  const costs = [10, 14, 19, 30, 33];
  const sum = (numbers) => numbers.reduce((a, b) => a + b, 0);
  const signalOf = (m) => new Float64Array(2 * 2 ** m).map((_, i) => Math.cos(i * i));
  const plansOf = (m) =>
    m === 0
      ? [[]]
      : [1, 2, 3, 4, 5].flatMap((s) => (s > m ? [] : plansOf(m - s).map((rest) => [s, ...rest])));

  test.each([
    [10, 66],
    [11, 71],
  ])('finds for %i stages a plan of cost %i', (m, best) => {
    const { plan, cost } = searchPlan(m, costs);
    expect([sum(plan), cost, sum(plan.map((stages) => costs[stages - 1]))]).toEqual([m, best, best]);
  });

  test.each([1, 2, 3, 4, 5, 6, 7, 8, 9, 10])(
    'equals the direct transform by every plan of %i stages',
    async (m) => {
      const signal = signalOf(m);
      const [first, ...others] = await Promise.all(plansOf(m).map((plan) => fft(rt, signal, plan)));
      expect(errorOf(first.spectrum, signal)).toBeLessThan(1e-9);
      expect(others.filter(({ spectrum }) => spectrum.some((x, i) => x !== first.spectrum[i]))).toHaveLength(
        0,
      );
    },
  );

  test('gets a cost for each kind of pass from the model', async () => {
    const predicted = await predictedCosts(await start({ sched: 'dmda' }), 7);
    expect(predicted.map((cost) => cost > 0)).toEqual(Array(5).fill(true));
  });
});

describe('the image pipeline', () => {
  const folder = mkdtempSync(join(tmpdir(), 'starpu-ts-'));
  afterAll(() => rmSync(folder, { recursive: true }));
  const [width, height] = [13, 11];
  const level = (x, y) => (x * 37 + y * y * 11) % 256;
  const colour = (v) => [v, 255 - v, (v * 7) % 256];
  const palette = Array.from({ length: 256 }, (_, v) => colour(v)).flat();

  function convert(name, bytes) {
    const [input, output] = [join(folder, `${name}.png`), join(folder, `${name} out.png`)];
    writeFileSync(input, bytes);
    const args = [join(root, 'examples/image.js'), input, output];
    return { ...spawnSync(process.execPath, args, { encoding: 'utf8' }), input, output };
  }

  test.each([
    ['grey', { type: 0 }, (v) => [v], (v) => [v, v, v]],
    ['palette', { type: 3, palette }, (v) => [v], colour],
    ['16-bit', { type: 2, depth: 16 }, (v) => colour(v).flatMap((byte) => [byte, byte]), colour],
    ['interlaced', { type: 2, interlaced: true }, colour, colour],
  ])('blurs a %s PNG', (name, format, stored, meant) => {
    const { output, status, stderr } = convert(
      name,
      encodePng({ width, height, ...format }, (x, y) => stored(level(x, y))),
    );
    expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
    const within = (at, size) => Math.max(0, Math.min(size - 1, at));
    const expected = Array.from({ length: 4 * width * height }, (_, i) => {
      const [x, y] = [(i >> 2) % width, Math.floor((i >> 2) / width)];
      let total = 0;
      for (const dy of [-1, 0, 0, 1])
        for (const dx of [-1, 0, 0, 1])
          total += meant(level(within(x + dx, width), within(y + dy, height)))[i % 4] ?? 255;
      return Math.round(total / 16);
    });
    expect([...PNG.sync.read(readFileSync(output)).data]).toEqual(expected);
  });

  test('says that a file is no PNG, and writes nothing', () => {
    const { input, output, status, stderr } = convert('text', 'not a picture');
    expect([status, stderr, existsSync(output)]).toEqual([
      1,
      `${input} is not a PNG, or is damaged\n`,
      false,
    ]);
  });
});
