import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { init } from 'starpu-ts';
import { cholesky } from 'starpu-ts/linalg';
import { platforms } from 'starpu-ts/simulation';
import { expect, onTestFinished, test } from 'vitest';
import { analyse, describeAnalysis } from '../../dist/lib/trace/analysis/index.js';
import { readTrace } from '../../dist/lib/trace/read.js';
import { regular, traceOf } from './synthetic.js';

const justInTime = (tasks) =>
  tasks.map((task) => ({ ...task, submitted: task.started, ready: task.started }));
const chain = (count, duration) => ({
  tasks: regular(count, 1, duration).map((task) => ({ ...task, ready: task.started })),
  edges: Array.from({ length: count - 1 }, (_, i) => [i, i + 1]),
});

test.each([
  ['full workers', 'near-bound', { tasks: regular(100, 2, 1000, 1010) }],
  ['empty tasks that wait for the submitter', 'too-small', { tasks: justInTime(regular(1000, 2, 0.2, 2)) }],
  ['tasks that cost as much to hand out', 'too-small', { tasks: regular(1000, 2, 60, 150) }],
  ['a long chain', 'too-little-parallelism', chain(200_000, 1000)],
  ['awaiting each task', 'too-little-parallelism', { tasks: justInTime(regular(50, 1, 1000, 1100)) }],
  ['all tasks on one worker', 'placement', { tasks: regular(50, 1, 1000) }],
  ['long pauses beside ready tasks', 'unclear', { tasks: regular(50, 2, 1000, 3000) }],
  [
    'pauses of the only worker that can run the tasks',
    'unclear',
    {
      types: ['spe', 'cpu'],
      tasks: regular(50, 1, 1000, 1300).map((task) => ({ ...task, ready: Math.max(0, task.started - 200) })),
    },
  ],
  ['no tasks', 'empty', {}],
  [
    'a slow bus',
    'transfers',
    {
      types: ['opencl'],
      tasks: regular(10, 1, 100, 1000),
      transfers: regular(9, 1, 900, 1000).map(({ started, ended }) => ({
        to: 1,
        bytes: 8,
        started: started + 100,
        ended: ended + 100,
      })),
    },
  ],
])('the verdict on %s is %s', (_, kind, run) => {
  const analysis = analyse(traceOf(run));
  expect(analysis.verdict.kind).toBe(kind);
  expect(describeAnalysis(analysis)).not.toMatch(/NaN|Infinity|undefined/);
});

test('the advice is only what can help', () => {
  const adviceOn = (run) => analyse(traceOf(run)).verdict.advice;
  expect(adviceOn({ types: ['cpu'], ...chain(10, 1000) })).toMatch(/critical path\.$/);
  expect(adviceOn(chain(10, 1000))).toMatch(/^More workers will not help/);
  const halting = justInTime([
    { started: 0, ended: 6000 },
    { started: 9000, ended: 10_000 },
  ]);
  expect(adviceOn({ tasks: halting })).toMatch(/^More workers can save at most 40%/);
  expect(adviceOn({ tasks: regular(50, 1, 1000) })).toMatch(/^Try another policy, such as dmda\./);
});

test("a worker's time is split four ways", () => {
  const tasks = [
    { started: 0, ended: 10 },
    { ready: 30, started: 100, ended: 150 },
  ];
  const { workers } = analyse(
    traceOf({ types: ['spe'], tasks, transfers: [{ to: 1, started: 40, ended: 70 }] }),
  );
  expect(workers[0]).toMatchObject({ executing: 60, transferring: 30, overhead: 40, starved: 20 });
});

test('a type of worker that ran nothing has no overhead, and takes none from the others', () => {
  const { workers } = analyse(traceOf({ types: ['cpu', 'spe'], tasks: [{ started: 40, ended: 100 }] }));
  expect(workers).toMatchObject([
    { executing: 60, overhead: 40, starved: 0 },
    { overhead: 0, starved: 100 },
  ]);
});

test('the critical path passes through a tag to an earlier row', () => {
  const tasks = [
    { ready: 5, started: 5, ended: 12 },
    { worker: 1, ended: 10 },
    { ended: 5 },
    { role: 1, worker: -1, ready: 5, started: 5, ended: 5 },
  ];
  const { criticalPath } = analyse(
    traceOf({
      tasks,
      edges: [
        [2, 3],
        [3, 0],
      ],
    }),
  );
  expect([criticalPath.length, ...criticalPath.rows]).toEqual([12, 2, 0]);
});

test('the bound adds up the speeds of unlike workers', () => {
  const fast = regular(6, 1, 100).map((task) => ({ ...task, worker: 1 }));
  const { bound, verdict } = analyse(
    traceOf({ types: ['cpu', 'opencl'], tasks: [...regular(5, 1, 1000), ...fast] }),
  );
  expect(bound.time).toBeCloseTo(11 / (1 / 1000 + 1 / 100), 1);
  expect(verdict.kind).toBe('placement');
});

test('the text starts with the verdict, and names cannot steer the terminal', () => {
  const text = describeAnalysis(
    analyse(traceOf({ names: ['a\x1b[2J\n\u2028b'], tasks: regular(4, 2, 1000) })),
  );
  expect(text).toMatch(/^Near the bound/);
  expect(text).toContain('a\\x1b[2J\\x0a\\u{2028}b');
});

async function simulatedCholesky(group, n) {
  const folder = mkdtempSync(join(tmpdir(), 'starpu-ts-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const trace = join(folder, 'run.trace');
  const rt = await init({
    platform: { format: 1, name: 'test', workers: [group] },
    skipKernels: true,
    trace,
  });
  await cholesky(rt, rt.matrix(new Float32Array(n * n), { nx: n, ny: n }), { tile: 64 });
  await rt.shutdown();
  return analyse(readTrace(trace));
}

const slowBus = { latency: 1, bandwidth: 500 };
test.each([
  ['CPUs', 'near-bound', { type: 'cpu', count: 4, gflops: 10 }, 1024],
  ['too many CPUs', 'too-little-parallelism', { type: 'cpu', count: 32, gflops: 10 }, 256],
  ['devices on slow buses', 'transfers', { type: 'opencl', count: 2, gflops: 100, bus: slowBus }, 448],
  ['SPEs that share a slow bus', 'transfers', { ...platforms.ps3.workers[0], count: 4, bus: slowBus }, 448],
])('the verdict on a simulated Cholesky on %s is %s', async (_, kind, group, n) => {
  expect((await simulatedCholesky(group, n)).verdict.kind).toBe(kind);
});

test('SPEs on a narrow shared bus take as long as their bytes do, and are seen to wait for them', async () => {
  const bus = { latency: 0.1, bandwidth: 50 };
  const { makespan, bytesMoved, workers } = await simulatedCholesky(
    { ...platforms.ps3.workers[0], bus },
    512,
  );
  expect(makespan / (bytesMoved / bus.bandwidth)).toBeCloseTo(1, 1);
  for (const { transferring, overhead } of workers) expect(transferring).toBeGreaterThan(3 * overhead);
});
