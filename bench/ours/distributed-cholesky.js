// A float32 Cholesky factorisation on the ranks of an MPI job. Rank 0 prints the GFLOP/s of each round, and the
// largest peak memory of a rank in MiB. Usage: distributed-cholesky.js N ROUNDS
import assert from 'node:assert';
import { init } from 'starpu-ts';
import { cholesky, DistributedMatrix, joinCluster } from 'starpu-ts/mpi';

const [n, rounds] = process.argv.slice(2).map(Number);
const rt = await init();
const cluster = await joinCluster(rt);
const a = new DistributedMatrix(cluster, Float32Array, { nx: n, ny: n, lower: true });

// L has `n` on its diagonal and weight(i) * weight(j) below, so that A has a closed form and every entry can be checked.
const weight = Float64Array.from({ length: n }, (_, i) => 1 + (i % 7) / 8);
const squaresBefore = new Float64Array(n);
for (let j = 1; j < n; j++) squaresBefore[j] = squaresBefore[j - 1] + weight[j - 1] ** 2;
const factor = (i, j) => (i === j ? n : weight[i] * weight[j]);
const entry = (i, j) => weight[i] * weight[j] * squaresBefore[j] + factor(i, j) * n;
const lowerEntries =
  (visit) =>
  ({ data, nx, ny, ld }, row, column) => {
    for (let y = 0; y < ny; y++)
      for (let x = 0; x < nx && column + x <= row + y; x++) visit(data, y * ld + x, row + y, column + x);
  };

const speeds = [];
for (let round = 0; round < rounds; round++) {
  await a.fill(lowerEntries((data, at, i, j) => (data[at] = entry(i, j))));
  await cluster.barrier();
  const start = performance.now();
  await cholesky(a);
  speeds.push(n ** 3 / 3 / (performance.now() - start) / 1e6);
  await a.read(lowerEntries((data, at, i, j) => assert(Math.abs(data[at] / factor(i, j) - 1) < 1e-3)));
}

const peaks = Array.from({ length: cluster.size }, () =>
  Float64Array.of(process.resourceUsage().maxRSS / 1024),
);
peaks.forEach((peak, owner) => cluster.fetch(cluster.setOwner(rt.variable(peak), owner), 0));
await rt.shutdown();
if (cluster.rank === 0)
  console.log(JSON.stringify({ speeds, peak: Math.max(...peaks.map(([peak]) => peak)) }));
