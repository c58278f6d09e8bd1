// Rank 1 has the fault that the argument names, while rank 0 waits for it.
import { existsSync, writeFileSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { filters, init } from 'starpu-ts';
import { joinCluster } from 'starpu-ts/mpi';
import { add, fail, first, set } from './kernels.js';

const [fault, marker] = process.argv.slice(2);
if (fault === 'absent') {
  if ((process.env.PMI_RANK ?? process.env.OMPI_COMM_WORLD_RANK) === '1') {
    console.error('early trouble');
    writeFileSync(marker, '');
    process.exit(1);
  }
  // The time to join must not run out before rank 1 has spoken.
  while (!existsSync(marker)) await setTimeout(10);
}
const rt = await init();
const cluster = await joinCluster(rt);
const isCulprit = cluster.rank === 1;
const [x, y] = [1, 0].map((owner) => cluster.setOwner(rt.vector(new Int32Array(2)), owner));
console.log(`first words of rank ${cluster.rank}`);
await cluster.barrier();

const alone = {
  throws() {
    // More than a pipe holds.
    console.log(`${'.'.repeat(300_000)}\nlast words`);
    throw new Error('program trouble');
  },
  exits: () => process.exit(0),
  killed: () => process.kill(process.pid, 'SIGKILL'),
  async leaves() {
    try {
      throw new Error('trouble before a finally');
    } finally {
      await rt.shutdown();
    }
  },
  size: () => cluster.send(rt.vector(new Int32Array(3)), 0),
  tag: () => Promise.all([cluster.send(x, 0, 9), rt.shutdown()]),
  spoiled: () => [rt.submit(fail, [x]), cluster.send(x, 0)],
};
const strayWrites = {
  part: (part) => isCulprit && rt.submit(set, [part], 1),
  parent: () => isCulprit && x.acquire('rw').then(() => x.release()),
  // Reading a part first must not hide the write.
  whole: (part) => isCulprit && [rt.submit(first, [part]), rt.submit(set, [x], 1)],
  fetched: () => !isCulprit && rt.submit(set, [x], 1),
};
if (fault in alone) {
  await (isCulprit ? alone[fault]() : cluster.receive(y, 1));
} else if (fault === 'task') {
  cluster.submit(fail, [x]);
} else if (fault === 'unheard') {
  if (isCulprit) await alone.leaves();
  else cluster.send(y, 1);
} else if (fault in strayWrites) {
  const parts = x.partition(filters.block(2));
  const copied = fault === 'parent' ? parts[0] : x;
  cluster.fetch(copied, 0);
  strayWrites[fault](parts[0]);
  cluster.submit(add, [copied, y]);
}
if (fault !== 'forgets' || !isCulprit) await rt.shutdown();
