import { cpSync, existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll, describe, expect, test } from 'vitest';
import { checkPlatform, readPlatform } from '../../dist/lib/simulation/check-platform.js';
import { importStarpuPlatform } from '../../dist/lib/simulation/import-starpu.js';

const TOY = fileURLToPath(new URL('../fixtures/model-files/sampling', import.meta.url));
const DEBIAN = '/usr/share/starpu/perfmodels/sampling';
const folder = mkdtempSync(join(tmpdir(), 'starpu-ts-platform-'));
afterAll(() => rmSync(folder, { recursive: true }));

const platform = (group) => ({ format: 1, name: 'café', workers: [{ type: 'cpu', count: 2, ...group }] });
const point = (size, microseconds) => ({ size, microseconds });

function expectInvalid(work, text) {
  expect(work).toThrow(expect.objectContaining({ code: 'EINVAL', message: expect.stringContaining(text) }));
}

describe('a platform', () => {
  test('keeps every field, and has its points sorted', () => {
    const bus = { latency: 0, bandwidth: 5 };
    const kernels = { a: { microseconds: 0 }, b: { gflops: 2 }, ['__proto__']: { gflops: 1 } };
    const full = {
      ...platform(),
      description: 'all fields',
      workers: [
        { type: 'spe', count: 8, kernels, bus, sharedBus: true, interactionCost: 1, taskCost: 0 },
        { type: 'opencl', count: 1, gflops: 9, watts: 100, memoryBytes: 1024, bus, busBack: bus },
      ],
    };
    expect(JSON.stringify(checkPlatform(full).workers)).toBe(JSON.stringify(full.workers));
    expect(checkPlatform(full)).toEqual(full);
    const { workers } = checkPlatform(platform({ kernels: { k: { points: [point(9, 2), point(3, 1)] } } }));
    expect(workers[0].kernels.k.points).toEqual([point(3, 1), point(9, 2)]);
  });

  test.each([
    ['must be an object', []],
    ['add "format": 1', { name: 'x' }],
    ['format is 2, newer', { format: 2, novelty: true }],
    ["unknown key 'worker'", { format: 1, worker: [] }],
    ['workers[0].type must be one of', platform({ type: 'cuda' })],
    ['workers[0].count must be a whole number from 0 to 8', platform({ type: 'spe', count: 9 })],
    ['has no worker', platform({ count: 0 })],
    ['workers[1].type repeats', { ...platform(), workers: [...platform().workers, ...platform().workers] }],
    ["unknown key 'gflop' in platform.workers[0]", platform({ gflop: 1 })],
    ['workers[0].taskCost is for spe workers', platform({ taskCost: 1 })],
    ['workers[0].bus.bandwidth', platform({ type: 'spe', bus: { latency: 1, bandwidth: 0 } })],
    ['kernels.k must have exactly one', platform({ kernels: { k: { gflops: 1, microseconds: 1 } } })],
    [
      'kernels.k.points[1].size repeats',
      platform({ kernels: { k: { points: [point(1, 1), point(1, 2)] } } }),
    ],
  ])('is refused with "%s"', (text, value) => expectInvalid(() => checkPlatform(value), text));

  test('is read from UTF-8 and UTF-16, with or without a mark', () => {
    const file = join(folder, 'p.json');
    for (const text of ['', '\uFEFF'].map((mark) => mark + JSON.stringify(platform()))) {
      for (const bytes of [
        Buffer.from(text),
        Buffer.from(text, 'utf16le'),
        Buffer.from(text, 'utf16le').swap16(),
      ]) {
        writeFileSync(file, bytes);
        expect(readPlatform(file)).toEqual(platform());
      }
    }
  });

  test('in a bad file is refused with the file and the cause', () => {
    const file = join(folder, 'bad.json');
    expectInvalid(() => readPlatform(file), `${file}: no such file`);
    writeFileSync(file, '{\n"format": 1,\n}');
    expectInvalid(() => readPlatform(file), 'on line 3');
    writeFileSync(file, JSON.stringify(platform()), 'latin1');
    expectInvalid(() => readPlatform(file), 'save it as UTF-8');
  });
});

describe('an import from C StarPU', () => {
  test('takes the first device, the fastest implementation, and a regression where entries lack', () => {
    const [cpu, device] = importStarpuPlatform({ folder: TOY, host: 'toy' }).workers;
    expect(cpu).toEqual({
      type: 'cpu',
      count: 4,
      kernels: { blur: { points: [point(1000, 110), point(4000, 300)] } },
    });
    expect(device).toMatchObject({
      type: 'opencl',
      count: 2,
      bus: { latency: 8.5, bandwidth: 5000.5 },
      busBack: { latency: 9.5, bandwidth: 5500.25 },
    });
    expect(device.kernels.blur.points[0]).toEqual(point(900, 4.5));
  });

  test('says what there is when a name is wrong', () => {
    expectInvalid(() => importStarpuPlatform({ folder, host: 'toy' }), 'not a sampling folder');
    expectInvalid(() => importStarpuPlatform({ folder: TOY, host: '../toy' }), 'it has toy');
    expectInvalid(
      () => importStarpuPlatform({ folder: TOY, host: 'toy', codelets: { a: 'b' } }),
      'it has blur',
    );
  });

  test.each([
    ['codelets/45/blur.toy', /^45$/m, '44', 'line 2: only'],
    ['codelets/45/blur.toy', '9.0e+00', '9,0e+00', 'line 15: mean must be a number'],
    ['codelets/45/blur.toy', /0\n$/, '', 'it ends before'],
    ['codelets/45/blur.toy', /0\n$/, '0\nstray words', 'expected the number of devices'],
    ['bus/toy.bandwidth', '5000.5', 'nan', 'line 2: the bandwidth of the first device was not measured'],
  ])('refuses %s with %s changed to "%s"', (name, from, to, cause) => {
    const copy = mkdtempSync(join(folder, 'copy-'));
    cpSync(TOY, copy, { recursive: true });
    writeFileSync(join(copy, name), readFileSync(join(TOY, name), 'utf8').replace(from, to));
    expectInvalid(() => importStarpuPlatform({ folder: copy, host: 'toy' }), cause);
  });
});

describe.skipIf(!existsSync(DEBIAN))("with the files of Debian's StarPU packages, where installed", () => {
  test('mirage has 9 CPU workers and 3 devices, with their times and bus', () => {
    const codelets = { gemm: 'chol_model_22' };
    const [cpu, device] = importStarpuPlatform({ folder: DEBIAN, host: 'mirage', codelets }).workers;
    expect([cpu.count, device.count]).toEqual([9, 3]);
    expect(cpu.kernels.gemm.points.at(-1)).toEqual(point(3 * 960 * 960 * 4, 87780.2));
    expect(device.kernels.gemm.points.at(-1).microseconds).toBeCloseTo(2805.5, 1);
    expect(device.bus).toEqual({ bandwidth: expect.closeTo(6031, 0), latency: expect.closeTo(9.8, 1) });
    expect(device.busBack).toEqual({ bandwidth: expect.closeTo(6518, 0), latency: expect.closeTo(10.6, 1) });
  });

  test.each(['attila', 'hannibal', 'hannibal-pitch', 'idgraf', 'mirage', 'sirocco'])(
    'all of %s is read',
    (host) => {
      expect(importStarpuPlatform({ folder: DEBIAN, host }).workers[1].kernels).toHaveProperty(
        'chol_model_11',
      );
    },
  );
});
