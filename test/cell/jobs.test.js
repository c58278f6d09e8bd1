import { allocate } from 'starpu-ts';
import { createCell, runChain } from 'starpu-ts/cell';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { walk } from '../../dist/drivers/cell/jobs/chain.js';

describe('the walk', () => {
  /** One DMA channel that works in order, beside the SPU. A load takes 1, a kernel 4 and a store 1. */
  function timeOf(jobs) {
    let [spu, channel] = [0, 0];
    const arrival = [];
    const transfer = (transfers) => transfers.length > 0 && (channel = Math.max(channel, spu) + 1);
    walk(jobs, {
      store: transfer,
      load: (transfers, job) => (arrival[job] = transfer(transfers)),
      run: (job) => (spu = Math.max(spu, arrival[job]) + 4),
    });
    return channel;
  }

  test('hides all transfers but the first and the last, unless there is room for only one job', () => {
    const jobs = (serial) =>
      Array.from({ length: 100 }, () => ({ evictions: [], loads: [{}], stores: [{}], serial }));
    expect([timeOf(jobs(false)), timeOf(jobs(true))]).toEqual([402, 600]);
  });

  test('stores before it loads', () => {
    const log = [];
    const jobs = [0, 1, 2].map((i) => ({
      evictions: [`evict ${i}`],
      loads: [`load ${i}`],
      stores: [`store ${i}`],
      serial: false,
    }));
    const record = (transfers) => log.push(...transfers);
    walk(jobs, { store: record, load: record, run: (job) => log.push(`run ${job}`) });
    expect(log.join()).toBe(
      'evict 0,load 0,evict 1,load 1,run 0,store 0,evict 2,load 2,run 1,store 1,run 2,store 2',
    );
  });
});

describe('runChain', () => {
  let cell;
  beforeAll(async () => (cell = await createCell({ nspus: 1, checkRaces: true, seed: 1 })));
  afterAll(() => cell.shutdown());

  function axpy({ read: [x], readWrite: [y], write: [old] }, a) {
    old.set(y);
    for (let i = 0; i < y.length; i++) y[i] += a * x[i];
    return y.subarray(0, 1);
  }

  test.each([5, 15_000])(
    'runs jobs of %i elements in order, each on what the last one stored',
    async (length) => {
      const [x, y, z, old] = [1, 2, 3, 0].map((value) =>
        allocate(Float32Array, length + 1)
          .fill(value)
          .subarray(1),
      );
      const job = (from, to, args) => ({ run: axpy, args, read: [from], readWrite: [to], write: [old] });
      const results = await runChain(cell.spes[0], [job(x, y, 10), job(y, z, 2), job(x, y, 1)]);
      expect(results.map(([value]) => value)).toEqual([12, 27, 13]);
      expect([y, z, old].map((array) => [...new Set(array)])).toEqual([[13], [27], [12]]);
    },
  );

  test('a job that throws stores nothing, and stops no other', async () => {
    const outputs = [0, 1, 2].map(() => allocate(Int32Array, 1));
    function run({ write: [out] }, index) {
      out[0] = 1;
      if (index === 1) throw new RangeError('no');
    }
    const chain = runChain(
      cell.spes[0],
      outputs.map((out, args) => ({ run, args, write: [out] })),
    );
    await expect(chain).rejects.toMatchObject({ code: 'ETASK', message: 'job 1 threw RangeError: no' });
    expect(outputs.map(([value]) => value)).toEqual([1, 0, 1]);
  });

  test.each([
    [{ read: [allocate(Uint8Array, 300_000)] }, /needs 300\d+ bytes, and a local store has room for 212992/],
    [{ read: [new Uint8Array(1)] }, /shared memory/],
    [{ args: { f() {} } }, /args\.f/],
    [{ reads: [] }, /unknown key/],
  ])('a bad job is refused: %#', async (job, message) => {
    await expect(runChain(cell.spes[0], [{ run() {}, ...job }])).rejects.toThrow(message);
  });
});
