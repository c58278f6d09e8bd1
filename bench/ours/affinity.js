// Two codelets, each ten times faster on another type of worker. Usage: affinity.js POLICY SPIKES_FROM
// With SPIKES_FROM, three tasks of each codelet from that one on take 400 times too long on the faster type.
import { codelet, init } from 'starpu-ts';

const FAST = 200;
const PAIRS = 400;

function spin(_, times, { worker }) {
  for (const until = performance.now() + times[worker.type] / 1000; performance.now() < until;);
  return worker.type;
}
const codelets = ['cpu', 'spe'].map((fast) =>
  codelet({ name: `fast on ${fast}`, modes: [], model: 'history', cpu: spin, spe: spin }),
);

const rt = await init({ ncpus: 1, nspus: 1, sched: process.argv[2] });
const spikesFrom = Number(process.argv[3]);
const start = performance.now();
const tasks = [];
for (let i = 0; i < PAIRS; i++) {
  const isSpike = i >= spikesFrom && i < spikesFrom + 3;
  ['cpu', 'spe'].forEach((fast, worker) => {
    const times = { cpu: 10 * FAST, spe: 10 * FAST, [fast]: isSpike ? 400 * FAST : FAST };
    // A late spike must really be among the last samples.
    const options = isSpike ? { worker, after: i === spikesFrom ? [...tasks] : tasks.slice(-2) } : undefined;
    tasks.push(rt.submit(codelets[worker], [], times, options));
  });
}
const types = await Promise.all(tasks.map((task) => task.wait()));
const milliseconds = performance.now() - start;
const placed = types.filter((type, i) => type === (i % 2 === 0 ? 'cpu' : 'spe')).length / types.length;
console.log(JSON.stringify({ milliseconds, placed }));
await rt.shutdown();
