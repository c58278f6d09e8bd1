// Usage: main-api.js FIRST_SEED RUNS BACKEND MESSAGES
import assert from 'node:assert/strict';
import koffi from 'koffi';
import { init } from 'starpu-ts';
import { joinCluster } from 'starpu-ts/mpi';
import { choleskyCases } from './cholesky.js';
import { insertionCases } from './insertion.js';
import { messageCases } from './messages.js';
import { randomProgram } from './random.js';

const [seed, runs] = process.argv.slice(2).map(Number);
const rt = await init();
const sbrk = koffi.load('libc.so.6').symbol('sbrk');
const codeOfSbrk = () => koffi.decode(sbrk, 'uint64_t');
const unpatched = codeOfSbrk();
const cluster = await joinCluster(rt);
assert.equal(codeOfSbrk(), unpatched, 'MPI has patched sbrk while other threads may be in it');
const cases = {
  // First, as they look at the peak of the copies' memory.
  ...choleskyCases(cluster, process.argv[4]),
  ...messageCases(cluster),
  ...insertionCases(cluster, Number(process.argv[5])),
  async 'random programs match the sequential run'() {
    for (let i = 0; i < runs; i++) await randomProgram(cluster, seed + i);
  },
};
for (const [name, run] of Object.entries(cases)) {
  await run();
  cluster.dropCopies();
  await rt.waitForAll();
  await cluster.barrier();
  if (cluster.rank === 0) console.log(`ok ${name}`);
}

const last = new Int32Array(1);
cluster.send(rt.vector(Int32Array.of(5)), (cluster.rank + 1) % cluster.size);
cluster.receive(rt.vector(last), (cluster.rank + cluster.size - 1) % cluster.size);
await cluster[Symbol.asyncDispose]();
assert.equal(last[0], 5);
assert.throws(() => cluster.barrier(), /shut down/);
await rt.shutdown();
if (cluster.rank === 0) console.log('ok shutdown waits for messages');
