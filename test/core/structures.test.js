/** The shared queues, the lock and the sleep protocol: alone against a model, then on real threads. */
import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test } from 'vitest';
import { build, KERNEL } from '../fixtures/shared-structures.js';

function setUp(layout) {
  const structures = build(layout);
  let order = 2 ** 31 - 20;
  const task = ({ where = 1, priority = 0 } = {}) => {
    const record = structures.tasks.create(KERNEL, 0, order++, 0, 0, 1);
    structures.tasks.setKernel(record, 1, 0, where, 0);
    structures.tasks.setPlacement(record, priority, -1, 0);
    return record;
  };
  const run = (...threads) =>
    Promise.all(
      threads.map(async (thread) => {
        const workerData = {
          ...thread,
          threads: threads.length,
          layout: { ...layout, buffer: structures.heap.buffer },
        };
        const worker = new Worker(new URL('../fixtures/shared-structures.js', import.meta.url), {
          workerData,
        });
        onTestFinished(() => worker.terminate());
        return (await once(worker, 'message'))[0];
      }),
    );
  return { ...structures, task, run };
}

const many = (count, make) => Array.from({ length: count }, (_, i) => make(i));

describe.each(['deque', 'priority'])('the %s queue', (kind) => {
  test('does what a sorted array does, for workers of three types', () => {
    const types = [1, 2, 4];
    const push = fc.record({
      where: fc.integer({ min: 1, max: 7 }),
      priority: fc.constantFrom(-(2 ** 31), 0, 1, 2 ** 31 - 1),
    });
    const pop = fc.record({ worker: fc.nat(2), newest: fc.boolean() });
    fc.assert(
      fc.property(fc.array(fc.oneof(push, push, pop), { maxLength: 150, size: 'max' }), (steps) => {
        const { queue, task } = setUp({ kind, types });
        const model = [];
        for (const step of steps) {
          if ('where' in step) {
            model.push({ ...step, record: task(step) });
            queue.push(model.at(-1).record);
            continue;
          }
          if (kind === 'priority') model.sort((a, b) => b.priority - a.priority);
          const newest = kind === 'deque' && step.newest;
          const index = model[newest ? 'findLastIndex' : 'findIndex'](
            ({ where }) => where & types[step.worker],
          );
          if (!newest) expect(queue.peek(step.worker)).toBe(model[index]?.record);
          expect(queue[newest ? 'popNewest' : 'pop'](step.worker)).toBe(
            index < 0 ? undefined : model.splice(index, 1)[0].record,
          );
        }
      }),
      { numRuns: 60, seed: 1 },
    );
  });

  test('keeps the order between one producer and one consumer', async () => {
    const { task, run } = setUp({ kind, types: [1] });
    const records = many(100_000, () => task());
    const [, taken] = await run(
      { role: 'produce', records },
      { role: 'consume', worker: 0, total: records.length },
    );
    expect(taken.length === records.length && taken.every((record, i) => record === records[i])).toBe(true);
  });

  test('gives each task to exactly one worker that can run it, in a stampede', async () => {
    const types = [1, 1, 2];
    const { task, tasks, run } = setUp({ kind, types });
    const batches = many(2, () => many(60_000, (i) => task({ where: (i % 3) + 1, priority: i % 7 })));
    const consumers = types.map((_, worker) => ({
      role: 'consume',
      worker,
      total: 120_000,
      newest: kind === 'deque' && worker === 1,
    }));
    const taken = (
      await run(...consumers, ...batches.map((records) => ({ role: 'produce', records })))
    ).slice(0, 3);
    expect([taken.flat().length, new Set(taken.flat()).size]).toEqual([120_000, 120_000]);
    expect(
      taken.every((records, worker) => records.every((record) => tasks.where(record) & types[worker])),
    ).toBe(true);
  });

  test('loses and doubles nothing while records are reused, and starves no thread', async () => {
    const { task, tasks, queue, run } = setUp({ kind, types: [1, 1, 1] });
    const records = many(4, () => task());
    for (const record of records) queue.push(record);
    await run(...many(3, (worker) => ({ role: 'juggle', worker, rounds: 200_000 })));
    expect(records.reduce((total, record) => total + tasks.control(record), 0)).toBe(600_000);
    expect(many(5, () => queue.pop(0)).toSorted((a, b) => a - b)).toEqual([...records, undefined]);
  });
});

describe('the ring', () => {
  test('refuses a task when it is full, and takes one again once it is drained', () => {
    const { ring } = setUp({ types: [1] });
    let taken = 0;
    while (ring.push(taken + 1)) taken++;
    const list = [7];
    expect(ring.drainInto(list, 1)).toBe(taken + 1);
    expect(list).toEqual([7, ...many(taken, (i) => i + 1)]);
    expect([ring.push(5), ring.drainInto(list, 0), list[0]]).toEqual([true, 1, 5]);
  });

  test('keeps the order between its two threads, many times round', async () => {
    const total = 200_000;
    const [, list] = await setUp({ types: [1] }).run(
      { role: 'fillRing', total },
      { role: 'drainRing', total },
    );
    expect(list.length === total && list.every((task, i) => task === i + 1)).toBe(true);
  });
});

describe("a task's successors", () => {
  test.each([0, 1, 3, 4, 5, 40])(
    'come in the order in which %i were linked, and a watch is kept',
    (count) => {
      const { task, tasks } = setUp({ types: [1] });
      const [first, ...successors] = many(1 + count, () => task());
      expect(tasks.watch(first)).toBe(true);
      successors.forEach((successor, i) =>
        tasks.link(first, successor, tasks.edgesAt(successor), i % 2 === 1),
      );
      const [list, links] = [tasks.close(first), []];
      expect([tasks.readLinks(first, list, links), tasks.isWatched(list)]).toEqual([count, true]);
      expect(links).toEqual(successors.map((successor, i) => successor + (i % 2)));
      expect([
        tasks.watch(first),
        tasks.link(first, first, tasks.edgesAt(first), true),
        tasks.isClosed(first),
      ]).toEqual([false, false, true]);
    },
  );

  test('are seen by the finisher exactly if their link came first', async () => {
    const { task, run } = setUp({ types: [1] });
    const [records, successors] = [300, 12].map((count) => many(count, () => task()));
    const [linked, seen] = await run({ role: 'link', records, successors }, { role: 'close', records });
    expect(seen).toEqual(linked);
  });
});

test('the mutex excludes', async () => {
  const { counters, run } = setUp({ types: [1] });
  await run(...many(4, () => ({ role: 'increment', rounds: 300_000 })));
  expect(counters[1]).toBe(1_200_000);
});

test.each([
  { width: 1, spins: 0, pinned: true },
  { width: 1, spins: 200, pinned: false },
  { width: 3, spins: 0, pinned: false },
  { width: 3, spins: 200, pinned: false },
])('no wake-up is lost: $width workers, $spins spins, pinned: $pinned', async ({ width, spins, pinned }) => {
  const rounds = 4000;
  const { task, counters, run } = setUp({ types: Array(width).fill(1), spins });
  await run(
    { role: 'burst', records: many(width, () => task()), rounds, pinned },
    ...many(width, (worker) => ({ role: 'work', worker, width, rounds })),
  );
  expect(counters[1]).toBe(rounds * (width + 1));
});
