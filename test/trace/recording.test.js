import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { allocate, codelet, filters, init } from 'starpu-ts';
import { record } from 'starpu-ts/simulation';
import { afterAll, describe, expect, test } from 'vitest';
import { readTrace } from '../../dist/lib/trace/read.js';
import { add, echo, fail, look } from '../fixtures/codelets.js';
import { failureOf, root, runProgram } from '../support/runtime.js';

const [KERNEL, INTERNAL, HOLD] = [0, 1, 2];
const folder = mkdtempSync(join(tmpdir(), 'starpu-ts-'));
afterAll(() => rmSync(folder, { recursive: true }));
const stored = join(root, 'test/fixtures/version-1.trace');

let files = 0;
async function traced(options, program) {
  const trace = join(folder, `${files++}.trace`);
  const rt = await init({ ncpus: 2, trace, ...options });
  await program(rt);
  await rt.shutdown();
  return { rt, trace: readTrace(trace) };
}

function rowsOf({ count, ...columns }) {
  return Array.from({ length: count }, (_, row) =>
    Object.fromEntries(Object.entries(columns).map(([name, cells]) => [name, cells[row]])),
  );
}

const touch = ([v]) => void v.data[0]++;
const anywhere = codelet({ name: 'anywhere', modes: ['rw'], cpu: touch, spe: touch });

describe('a trace', () => {
  test('has a task that its signal withdrew as cancelled, and not as failed', async () => {
    const { trace } = await traced({}, async (rt) => {
      const v = rt.vector(allocate(Int32Array, 4));
      const controller = new AbortController();
      await v.acquire('rw');
      const task = rt.submit(add, [v], 1, { signal: controller.signal });
      controller.abort();
      await failureOf(task.wait());
      v.release();
    });
    expect(rowsOf(trace.tasks).filter(({ role }) => role === KERNEL)).toMatchObject([{ outcome: 2 }]);
  });

  test('has every task, with its worker, outcome and dependencies', async () => {
    const { trace } = await traced({}, async (rt) => {
      const v = rt.vector(allocate(Int32Array, 4));
      rt.submit(add, [v], 1, { worker: 1 });
      rt.submit(look, [v], undefined, { worker: 0 });
      await v.acquire('r');
      v.release();
      rt.submit(fail, [v], undefined, { worker: 0 });
      await failureOf(rt.submit(add, [v], 1).wait());
    });
    const rows = rowsOf(trace.tasks).map((task) => [
      task.role,
      trace.names[task.name],
      task.worker,
      task.outcome,
    ]);
    expect(rows).toEqual([
      [KERNEL, 'add', 1, 0],
      [KERNEL, 'look', 0, 0],
      [HOLD, 'acquire of vector { nx: 4 }', -1, 0],
      [KERNEL, 'fail', 0, 1],
      [KERNEL, 'add', -1, 2],
    ]);
    expect(rowsOf(trace.edges).map(({ from, to }) => `${from}>${to}`)).toEqual([
      '0>1',
      '0>2',
      '1>3',
      '2>3',
      '3>4',
    ]);
    expect(trace).toMatchObject({
      clock: 'real',
      policy: 'eager',
      isComplete: true,
      memoryNodes: ['main memory'],
    });
  });

  test('keeps the edges of readers that ended long before, and of a tag named ahead', async () => {
    const { trace } = await traced({}, async (rt) => {
      rt.submit(echo, [], 0, { after: ['written'] });
      const v = rt.vector(allocate(Int32Array, 1));
      for (let i = 0; i < 50; i++) await rt.submit(look, [v]).wait();
      rt.submit(add, [v], 1, { tag: 'written' });
    });
    const edges = rowsOf(trace.edges);
    expect(edges.filter(({ to }) => to === 52)).toHaveLength(50);
    expect(edges.filter(({ to }) => to < 2)).toEqual([
      { from: 0, to: 1 },
      { from: 52, to: 0 },
    ]);
    expect(trace.tasks.role[0]).toBe(INTERNAL);
  });

  test.each([
    ['real SPEs', { ncpus: 1, nspus: 2, sched: 'ws' }],
    ['virtual SPEs', { ncpus: undefined, platform: 'ps3', logLevel: 'silent' }],
  ])('of %s agrees with the counters, and never has a worker in two places', async (_, options) => {
    const { rt, trace } = await traced(options, (rt) => {
      const parts = rt.vector(allocate(Int32Array, 400_000)).partition(filters.block(50));
      for (let i = 0; i < 3000; i++) rt.submit(anywhere, [parts[(i * 7) % 50]]);
    });
    const { workers, buses } = rt.stats();
    const [tasks, chains, transfers] = [trace.tasks, trace.chains, trace.transfers].map(rowsOf);
    expect(tasks.filter(({ role }) => role === KERNEL)).toHaveLength(3000);
    expect(chains.length).toBeGreaterThan(0);
    for (const worker of workers) {
      const own = tasks.filter((task) => task.worker === worker.id).toSorted((a, b) => a.started - b.started);
      const walked = chains.filter((chain) => chain.worker === worker.id);
      expect([own.length, walked.length]).toEqual([worker.tasks, worker.chains]);
      expect(own.filter((task, i) => i > 0 && task.started < own[i - 1].ended)).toEqual([]);
      const isInChain = (task) =>
        walked.some((chain) => chain.started <= task.started && task.ended <= chain.ended);
      if (walked.length > 0) expect(own.filter((task) => !isInChain(task))).toEqual([]);
    }
    for (const { from, to, bytes } of buses) {
      const own = transfers.filter((transfer) => transfer.from === from && transfer.to === to);
      expect(own.reduce((sum, transfer) => sum + transfer.bytes, 0)).toBe(bytes);
    }
  });

  test('can be taken along with a recording for a bound', async () => {
    let run;
    const { trace } = await traced({ ncpus: undefined, platform: 'xeon', logLevel: 'silent' }, async (rt) => {
      const v = rt.vector(allocate(Int32Array, 1));
      const recording = record(rt);
      for (let i = 0; i < 3; i++) rt.submit(add, [v], 1);
      await rt.waitForAll();
      run = recording.stop();
      rt.submit(add, [v], 1);
    });
    expect([run.tasks.length, trace.tasks.count, trace.edges.count, trace.clock]).toEqual([
      3,
      4,
      3,
      'virtual',
    ]);
  });
});

describe('its file', () => {
  const program = (end, options = '') => `
    const rt = await init({ ncpus: 1, ${options} });
    const nothing = codelet({ name: 'nothing', modes: [], cpu() {} });
    for (let i = 0; i < 5000; i++) rt.submit(nothing, []);
    ${end}`;

  test('goes under STARPU_FXT_PREFIX, one for each runtime, also without shutdown', async () => {
    const prefix = join(folder, 'new folder');
    const { stderr } = await runProgram(program('await init({ ncpus: 1 });'), {
      env: { STARPU_FXT_PREFIX: prefix },
    });
    const paths = readdirSync(prefix).map((name) => join(prefix, name));
    expect(paths.map(readTrace).map((trace) => [trace.tasks.count, trace.isComplete])).toEqual([
      [5000, true],
      [0, true],
    ]);
    for (const path of paths) expect(stderr).toContain(`'${path}'`);
  });

  test('is turned into paje.trace by STARPU_GENERATE_TRACE, unless the option says no', async () => {
    const end = `await rt.shutdown(); const fs = await import('node:fs');
      console.log(fs.existsSync('paje.trace') && fs.readFileSync('paje.trace', 'utf8').includes('%EventDef'));`;
    const env = { STARPU_GENERATE_TRACE: '1', TMPDIR: mkdtempSync(join(folder, 'tmp')) };
    expect((await runProgram(program(end, 'trace: false'), { env })).stdout).toBe('false\n');
    expect((await runProgram(program(end), { env })).stdout).toBe('true\n');
    expect(readdirSync(env.TMPDIR)).toEqual([expect.stringMatching(/^prof_file_.+_\d+$/)]);
  });

  test('keeps what was written when the process is killed', async () => {
    const path = join(folder, 'killed');
    await runProgram(
      program(
        `await rt.waitForAll(); process.kill(process.pid, 'SIGKILL');`,
        `trace: ${JSON.stringify(path)}`,
      ),
    );
    expect(readTrace(path)).toMatchObject({ isComplete: false, tasks: { count: 4096 } });
  });

  test('fails init if it cannot be made', async () => {
    const error = await failureOf(init({ trace: folder }));
    expect(error).toMatchObject({
      code: 'EINVAL',
      message: expect.stringContaining('cannot write the trace'),
    });
    expect(await failureOf(init({ trace: 1 }))).toMatchObject({ code: 'EINVAL' });
  });

  test.skipIf(!existsSync('/dev/full'))('on a full disk fails the shutdown, and no task', async () => {
    const rt = await init({ ncpus: 1, trace: '/dev/full' });
    expect(await rt.submit(echo, [], 7).wait()).toBe(7);
    expect((await failureOf(rt.shutdown())).message).toContain('ENOSPC');
  });

  test('of version 1 opens whole', () => {
    const trace = readTrace(stored);
    expect(trace).toMatchObject({ clock: 'virtual', isComplete: true, policy: 'eager' });
    expect(trace.workers.map(({ name }) => name)).toEqual(['CPU 0', 'SPE 0']);
    expect(
      rowsOf(trace.tasks).map((task) => [trace.names[task.name], task.worker, task.ended - task.started]),
    ).toEqual([
      ['première', 0, 10],
      ['première', 1, 5],
      ['fetch', -1, 0],
    ]);
    expect(rowsOf(trace.edges)).toEqual([{ from: 0, to: 1 }]);
    expect(rowsOf(trace.transfers).map(({ from, to, bytes }) => [from, to, bytes])).toEqual([
      [0, 1, 64],
      [1, 0, 64],
    ]);
    expect(rowsOf(trace.chains)).toMatchObject([{ worker: 1, jobs: 1 }]);
  });

  test('that is of a later version, no trace or absent is refused with the reason', async () => {
    const path = join(folder, 'other');
    const messageOf = async (bytes) => {
      if (bytes !== undefined) writeFileSync(path, bytes, 'latin1');
      return (await failureOf(() => readTrace(path))).message;
    };
    expect(await messageOf(undefined)).toContain('ENOENT');
    expect(await messageOf('%EventDef PajeDefineContainerType 1')).toContain('no trace of starpu-ts');
    expect(await messageOf(readFileSync(stored, 'latin1').replace('"version":1', '"version":2'))).toContain(
      'update it',
    );
  });

  test('that is cut short or damaged is either refused or sound', () => {
    const whole = readFileSync(stored);
    const path = join(folder, 'damaged');
    const place = fc.nat(whole.length - 1);
    fc.assert(
      fc.property(place, fc.nat(255), fc.option(place), (at, byte, length) => {
        writeFileSync(
          path,
          Uint8Array.from(whole)
            .fill(byte, at, at + 1)
            .subarray(0, length ?? undefined),
        );
        let trace;
        try {
          trace = readTrace(path);
        } catch (error) {
          return error.cause.code === 'EINVAL';
        }
        return rowsOf(trace.tasks).every(
          ({ name, worker, submitted, ready, started, ended }) =>
            name in trace.names && worker < 2 && submitted <= ready && ready <= started && started <= ended,
        );
      }),
      { seed: 5, numRuns: 1500 },
    );
  });
});
