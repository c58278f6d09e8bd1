import { setTimeout } from 'node:timers/promises';
import { codelet } from 'starpu-ts';

/** The words of a tree's log, which a retry does not restore. */
export const LOG = { attempts: 0, beats: 1, struck: 2, stolen: 3 };
export const CELLS = 32;

const unloadable = codelet({ name: 'unloadable', module: 'file:///no/such/module.js', modes: [], cpu() {} });

const FATES = {
  throw() {
    throw new Error('struck');
  },
  exit: () => process.exit(3),
  stray: () => new Promise(() => setImmediate(FATES.throw)),
  unloadable: ({ spawn }) => spawn(unloadable, []),
  hang(_, log) {
    for (;;) Atomics.add(log, LOG.beats, 1);
  },
  abort: ({ signal }) => setTimeout(1e6, 0, { signal }),
};

/** Node `id` of a binary tree adds its id to all its cells. In the first attempt the `victim` meets its `fate`. */
export const node = codelet({
  name: 'node',
  module: import.meta.url,
  modes: ['rw', 'r'],
  async cpu([v, logView], args, context) {
    const { id, seed, victim, fate, home = context.worker.id } = args;
    const log = logView.data;
    const dice = Math.imul(seed + id * 977, 0x9e3779b1) >>> 16;
    if (id === 1) Atomics.add(log, LOG.attempts, 1);
    if (home !== context.worker.id) Atomics.add(log, LOG.stolen, 1);
    if (dice % 7 === 0) await setTimeout(dice % 3);
    else Atomics.wait(log, LOG.attempts, Atomics.load(log, LOG.attempts), (dice % 4) / 10);
    Atomics.add(log, LOG.beats, 1);
    for (let i = 0; i < v.nx; i++) v.data[i] += id;
    if (id === victim && Atomics.load(log, LOG.attempts) === 1) {
      Atomics.store(log, LOG.struck, 1);
      await FATES[fate]?.(context, log);
    }
    const halves = v.nx === 1 ? [] : context.partition(v, 2);
    const results = await Promise.all(
      halves.map((half, i) => context.spawn(node, [half, logView], { ...args, id: 2 * id + i, home })),
    );
    return {
      nodes: results.reduce((sum, { nodes }) => sum + nodes, 1),
      // Too large for a slot.
      padding: dice % 5 === 0 ? 'x'.repeat(20_000) : '',
    };
  },
});

const bump = ([v]) => void v.data.forEach((cell, i) => (v.data[i] = cell + 1));
export const bumpOnCpu = codelet({ name: 'bump on cpu', modes: ['rw'], cpu: bump });
export const bumpOnSpe = codelet({ name: 'bump on spe', modes: ['rw'], spe: bump });
