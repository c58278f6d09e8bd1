import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { codelet, init, policy } from 'starpu-ts';
import { expect, onTestFinished, test } from 'vitest';
import { failureOf, start } from '../support/runtime.js';
import { census, onBoth } from './kernels.js';

const work = onBoth('work', [], (_, __, { team, worker }) => [worker.type, team.size]);
const block = codelet({ name: 'block', modes: [], cpu() {} });
const nudge = codelet({ name: 'nudge', modes: [], cpu() {} });

function platformOf(blockTime, ...more) {
  const kernels = {
    work: { microseconds: 1200 },
    block: { microseconds: blockTime },
    nudge: { microseconds: 10 },
  };
  return { format: 1, name: 'four', workers: [{ type: 'cpu', count: 4, kernels }, ...more] };
}

// The team is ready at 10 µs, while worker 0 is busy. Its members share 1200 µs.
test.each([
  ['eager', 1000, 'any', [1, 1, 1, 1], 1300],
  ['eager', 1000, 2, [0, 1, 1, 0], 610],
  ['pgreedy', 1000, 'any', [0, 1, 1, 1], 410],
  ['pgreedy', 50, 'any', [0, 1, 1, 1], 410],
  ['pgreedy', 1000, { min: 4 }, [1, 1, 1, 1], 1300],
  ['pheft', 1000, 'any', [0, 1, 1, 1], 410],
  ['pheft', 50, 'any', [1, 1, 1, 1], 350],
])('%s, with a worker busy for %d µs, runs the team %j on %j', async (sched, busy, team, members, end) => {
  const rt = await start({ sched, platform: platformOf(busy) });
  rt.submit(block, [], undefined, { worker: 0 });
  const after = [rt.submit(nudge, [], undefined, { worker: 1 })];
  expect(await rt.submit(work, [], undefined, { team, after }).wait()).toEqual(['cpu', 1]);
  expect(rt.now()).toBe(end);
  expect(rt.stats().codelets.find(({ name }) => name === 'work').tasks).toEqual(members);
});

test('pheft takes the type that ends first, not the one with most workers', async () => {
  const spes = { type: 'spe', count: 2, kernels: { work: { microseconds: 100 } } };
  const rt = await start({ sched: 'pheft', platform: platformOf(0, spes) });
  expect(await rt.submit(work, [], undefined, { team: 'any' }).wait()).toEqual(['spe', 1]);
  expect(rt.now()).toBe(50);
});

test('pheft tries every size of unknown length, and a later run knows them', async () => {
  const modelDir = mkdtempSync(join(tmpdir(), 'starpu-ts-'));
  onTestFinished(() => rmSync(modelDir, { recursive: true }));
  const learns = onBoth('learns', [], (_, __, { team }) => team.size, { model: 'history' });
  const rt = await start({ sched: 'pheft', ncpus: 3, modelDir });
  const sizes = [];
  for (let i = 0; i < 40; i++) sizes.push(await rt.submit(learns, [], undefined, { team: 'any' }).wait());
  expect([...new Set(sizes)]).toEqual([3, 2, 1]);
  await rt.shutdown();

  const again = await start({ sched: 'pheft', ncpus: 3, modelDir });
  again.profiling = true;
  const tasks = [2, undefined].map((team) => again.submit(learns, [], undefined, { team }));
  await again.waitForAll();
  expect(tasks.map(({ profile }) => typeof profile.predicted)).toEqual(['number', 'undefined']);
});

test('a policy that chooses a worker twice ends the runtime', async () => {
  const sched = policy({
    name: 'twice',
    create(context) {
      const queue = context.queue();
      return { push: (task) => queue.push(task), pop: (worker) => queue.pop(worker), team: () => [0, 0] };
    },
  });
  const rt = await init({ sched, ncpus: 2 });
  const error = await failureOf(rt.submit(census, [], undefined, { team: 2 }).wait());
  expect(error).toMatchObject({
    code: 'EWORKER',
    message: expect.stringMatching(/team returned \[ 0, 0 \]/),
  });
  await rt.shutdown().catch(() => {});
});
