// Rank 1 has the fault that the argument names, while rank 0 waits for it.
import { init } from 'starpu-ts';
import { joinCluster } from 'starpu-ts/mpi';
import { add, fail, set } from './kernels.js';

const fault = process.argv[2];
if (fault === 'absent' && (process.env.PMI_RANK ?? process.env.OMPI_COMM_WORLD_RANK) === '1')
  throw new Error('early trouble');
const rt = await init();
const cluster = await joinCluster(rt);
const isCulprit = cluster.rank === 1;
const [x, y] = [1, 0].map((owner) => cluster.setOwner(rt.vector(new Int32Array(1)), owner));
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
  leaves: () => rt.shutdown(),
  size: () => cluster.send(rt.vector(new Int32Array(2)), 0),
  tag: () => Promise.all([cluster.send(x, 0, 9), rt.shutdown()]),
  spoiled: () => [rt.submit(fail, [x]), cluster.send(x, 0)],
};
if (fault in alone) {
  await (isCulprit ? alone[fault]() : cluster.receive(y, 1));
} else if (fault === 'task') {
  cluster.submit(fail, [x]);
} else if (fault === 'stale') {
  cluster.submit(add, [x, y]);
  if (isCulprit) rt.submit(set, [x], 1);
  cluster.submit(add, [x, y]);
}
if (fault !== 'forgets' || !isCulprit) await rt.shutdown();
