/** Models at work in a runtime. Time is too noisy to assert on, so these tests teach them energies, by the same code. */
import { mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { codelet, filters, init, policy } from 'starpu-ts';
import { beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { EstimateTable } from '../../dist/lib/core/graph/estimate-table.js';
import { locateStore, ModelStore } from '../../dist/lib/core/models/store.js';
import { Heap } from '../../dist/lib/core/threads/heap.js';
import { burner, curves, plain } from '../fixtures/modelled.js';
import { failureOf, runProgram } from '../support/runtime.js';

let modelDir;
beforeEach(() => {
  modelDir = mkdtempSync(join(tmpdir(), 'starpu-ts-'));
  onTestFinished(() => rmSync(modelDir, { recursive: true }));
});

const store = () => new ModelStore(locateStore({ folder: modelDir }), (message) => expect.fail(message));
const samplesOf = (symbol) => Object.values(store().load(symbol)?.time.cpu ?? {}).map(({ n }) => n);
const many = (count, make) => Array.from({ length: count }, (_, i) => make(i));

async function inRuntime(options, body) {
  const rt = await init({ ncpus: 1, sched: 'dmda', modelDir, ...options });
  try {
    return await body(rt);
  } finally {
    await rt.shutdown();
  }
}

/** Keeps, for the program, what the models said of the last task that it pushed. */
const spy = policy({
  name: 'spy',
  predicts: true,
  create(context) {
    const queue = context.queue();
    return {
      push(task) {
        globalThis.forecast = {
          length: context.forecast.length(task, 0),
          energy: context.forecast.energy(task, 0),
        };
        queue.push(task);
      },
      pop: (worker) => queue.pop(worker),
    };
  },
});

describe('an estimate', () => {
  function estimateAfter(samples) {
    const table = new EstimateTable(new Heap(), { minimum: 10, maxError: 50 });
    const estimate = table.createLearning(undefined);
    for (const series of [0, 1]) table.restore(estimate, series, [], true);
    for (const sample of samples) table.sample(estimate, 0, sample, NaN);
    return { table, estimate, value: table.predict(estimate, 0) };
  }
  const steady = (count, value) => Array(count).fill(value);

  test('drops the first sample, and predicts after ten more', () => {
    expect([estimateAfter(steady(10, 7)).value, estimateAfter([9e9, ...steady(10, 7)]).value]).toEqual([
      NaN,
      7,
    ]);
  });

  test.each([
    ['early spikes', [1, ...steady(3, 76_000), ...steady(7, 190)], 190],
    ['late spikes', [...steady(40, 190), ...steady(3, 76_000)], 190],
    ['a long warm-up', [...steady(30, 2000), ...steady(8, 190)], 190],
    ['a lasting slowdown', [...steady(1000, 190), ...steady(8, 600)], 600],
  ])('is right after %s', (_, samples, expected) => {
    expect(estimateAfter(samples).value).toBe(expected);
  });

  test('asks to retry a slow worker once the others have run twenty times as long, and again if it was wrong', () => {
    const { table, estimate } = estimateAfter(steady(11, 1000));
    const retriesAt = many(
      2500,
      (i) => (table.sample(estimate, 1, 10, NaN), table.takeRetry(estimate, 0) ? i : []),
    ).flat();
    expect(retriesAt).toEqual([2001]);
    table.sample(estimate, 0, 5, NaN);
    expect([table.takeRetry(estimate, 0), table.takeRetry(estimate, 0)]).toEqual([true, false]);
  });
});

describe('calibration', () => {
  const run = (options, count = 21) => inRuntime(options, (rt) => many(count, () => rt.submit(plain, [])));

  test('0 times only what is unknown, 1 refines, 2 starts afresh', async () => {
    const seen = [];
    for (const [calibrate, count] of [
      [0, 6],
      [0, 21],
      [0, 21],
      [1, 21],
      [2, 13],
    ]) {
      await run({ calibrate }, count);
      seen.push(...samplesOf('plain'));
    }
    expect(seen).toEqual([5, 25, 25, 45, 12]);
  });

  test('under a policy that does not predict, only on request', async () => {
    await run({ sched: 'eager' });
    expect(readdirSync(modelDir)).toEqual([]);
    await run({ sched: 'eager', calibrate: 1 });
    expect(samplesOf('plain')).toEqual([20]);
  });

  test('footprints tell shapes and element types apart, not strides, and never change', async () => {
    await inRuntime({}, (rt) => {
      const tileOf = (type, nx) =>
        rt.matrix(new type(nx * 2), { nx, ny: 2 }).partition(filters.columns([2, nx - 2]))[0];
      const first = tileOf(Int32Array, 3);
      for (const h of [
        first,
        first,
        tileOf(Int32Array, 5),
        tileOf(Float32Array, 3),
        rt.vector(new Int32Array(4)),
      ]) {
        rt.submit(plain, [h], undefined, { worker: 0 });
      }
    });
    expect(
      Object.entries(store().load('plain').time.cpu)
        .map(([footprint, { size, n }]) => `${footprint} ${size} ${n}`)
        .toSorted(),
    ).toEqual(['1efeec92 16 1', '29d3dd2c 16 2', 'b13fdea2 16 1']);
  });

  test('a codelet can add to the footprint, and share a symbol', async () => {
    const model = { symbol: 'shared', footprint: (_, { kind }) => kind };
    const [a, b] = ['a', 'b'].map((name) => codelet({ name, modes: [], model, cpu() {} }));
    await inRuntime({}, (rt) =>
      [a, a, b, a].forEach((each, i) => rt.submit(each, [], { kind: i === 3 ? 'rare' : 'usual' })),
    );
    expect(samplesOf('shared').toSorted()).toEqual([1, 2]);
  });

  test('programs that run at once and never shut down lose no samples', async () => {
    const program = `const rt = await init({ ncpus: 1 });
      const nop = codelet({ name: '../nop', modes: [], model: 'history', cpu() {} });
      for (let i = 0; i < 101; i++) rt.submit(nop, []);`;
    const runs = await Promise.all(
      many(3, () => runProgram(program, { env: { STARPU_PERF_MODEL_DIR: modelDir, STARPU_CALIBRATE: '1' } })),
    );
    expect([runs.map(({ stderr }) => stderr), samplesOf('../nop')]).toEqual([['', '', ''], [300]]);
  });

  test('a folder that cannot be written costs a warning, not the run', async () => {
    writeFileSync(join(modelDir, 'file'), '');
    const outcome = await runProgram(
      `const rt = await init({ ncpus: 1, sched: 'dm' });
      const one = codelet({ name: 'one', modes: [], model: 'history', cpu: () => 1 });
      console.log(await rt.submit(one, []).wait() + await rt.submit(one, []).wait());
      await rt.shutdown();`,
      { env: { STARPU_PERF_MODEL_DIR: join(modelDir, 'file') } },
    );
    expect(outcome).toMatchObject({
      status: 0,
      stdout: '2\n',
      stderr: expect.stringContaining('"level":40'),
    });
  });

  test('the bus is measured once', async () => {
    await inRuntime({ nspus: 1 }, () => {});
    expect(store().loadBus('spe').to.bandwidth).toBeGreaterThan(0);
    const bus = { to: { latency: 1, bandwidth: 2 }, back: { latency: 3, bandwidth: 4 } };
    store().saveBus('spe', bus);
    await inRuntime({ nspus: 1 }, () => {});
    expect(store().loadBus('spe')).toEqual(bus);
  });

  test('a second runtime places tasks from the stored model alone, spikes and all', async () => {
    const machine = { nspus: 1, alpha: 0 };
    await inRuntime(machine, (rt) => {
      for (let i = 0; i < 40; i++)
        rt.submit(burner, [], { cpu: 10, spe: i > 33 ? 400 : 1 }, { worker: i % 2 });
    });
    const placed = await inRuntime(machine, (rt) =>
      Promise.all(many(50, () => rt.submit(burner, [], { cpu: 0, spe: 0 }).wait())),
    );
    expect(new Set(placed)).toEqual(new Set(['spe']));
  });

  test('STARPU_CALIBRATE_MINIMUM sets when a model predicts', async () => {
    vi.stubEnv('STARPU_CALIBRATE_MINIMUM', '2');
    onTestFinished(() => vi.unstubAllEnvs());
    const seen = await inRuntime({ sched: spy }, async (rt) => {
      const energies = [];
      for (let i = 0; i < 4; i++) {
        await rt.submit(burner, [], { cpu: 3 }).wait();
        energies.push(globalThis.forecast.energy);
      }
      return energies;
    });
    expect(seen).toEqual([undefined, undefined, undefined, 3]);
  });
});

test.each([
  ['regression', (size) => 0.5 * size ** 1.5],
  ['nonlinear', (size) => 0.5 * size ** 1.5 + 4000],
])('a %s model predicts sizes that it has not seen, within its range', async (type, curve) => {
  await inRuntime({}, (rt) =>
    many(30, (i) => 100 + 30 * i).map((size) => rt.submit(curves[type], [], { size, joules: curve(size) })),
  );
  await inRuntime({ sched: spy }, (rt) => {
    rt.submit(curves[type], [], { size: 555, joules: 0 });
    expect(globalThis.forecast.energy / curve(555)).toBeCloseTo(1, 2);
    rt.submit(curves[type], [], { size: 5000, joules: 0 });
    expect(globalThis.forecast.energy).toBeUndefined();
  });
});

test('cost functions predict time and energy, in common or by type', async () => {
  const costed = codelet({
    name: 'costed',
    modes: ['r'],
    model: { cost: { cpu: ([v], factor) => v.nx * factor } },
    energy: { cost: ([v]) => v.nx },
    cpu() {},
  });
  await inRuntime({ sched: spy }, async (rt) => {
    const v = rt.vector(new Int32Array(4));
    rt.submit(costed, [v], 2.5);
    expect(globalThis.forecast).toEqual({ length: 10, energy: 4 });
    expect(await failureOf(() => rt.submit(costed, [v], -1))).toMatchObject({
      code: 'EINVAL',
      message: expect.stringContaining('cost for cpu'),
    });
  });
});

test.each([
  [() => codelet({ name: 'a', modes: [], model: 'linear' }), /use history, regression, nonlinear/],
  [() => codelet({ name: 'a', modes: [], model: { cost: { cuda: () => 1 } } }), /unknown key 'cuda'/],
  [() => init({ calibrate: 3 }), /from 0 to 2/],
  [() => init({ beta: -1 }), /number of 0 or more/],
])('a bad setting is refused: %#', async (action, message) => {
  expect((await failureOf(action)).message).toMatch(message);
});

test('what a cost function leaves out is learned, and each task keeps its own cost', async () => {
  const half = codelet({
    name: 'half',
    modes: [],
    model: { cost: { cpu: (_, cost) => cost } },
    cpu() {},
    spe() {},
  });
  await inRuntime({ sched: spy, nspus: 1 }, async (rt) => {
    many(12, () => rt.submit(half, [], 1, { worker: 1 }));
    rt.submit(half, [], 1e6, { after: ['go'] });
    rt.submit(half, [], 5);
    rt.notifyTag('go');
    expect(globalThis.forecast.length).toBe(1e6);
  });
  expect(Object.values(store().load('half').time.spe)[0].n).toBeGreaterThanOrEqual(11);
});
