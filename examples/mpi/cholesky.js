// Factorises a matrix of which no rank holds more than its share. mpiexec -n 4 node examples/mpi/cholesky.js [N]
import assert from 'node:assert';
import { init } from 'starpu-ts';
import { cholesky, DistributedMatrix, joinCluster } from 'starpu-ts/mpi';

const n = Number(process.argv[2] ?? 1000);
const rt = await init();
const cluster = await joinCluster(rt);
const a = new DistributedMatrix(cluster, Float64Array, { nx: n, ny: n, tile: 128, lower: true });

// The covariance of a random walk, min(i, j) + 1. Its factor has ones on and below the diagonal.
await a.fill(({ data, nx, ny, ld }, row, column) => {
  for (let y = 0; y < ny; y++)
    for (let x = 0; x < nx; x++) data[y * ld + x] = Math.min(row + y, column + x) + 1;
});
await cholesky(a);
await a.read(({ data, nx, ny, ld }, row, column) => {
  for (let y = 0; y < ny; y++)
    for (let x = 0; x < nx && column + x <= row + y; x++) assert(Math.abs(data[y * ld + x] - 1) < 1e-9);
});

await rt.shutdown();
if (cluster.rank === 0) console.log(`factorised ${n} x ${n} on a grid of ${a.grid.join(' x ')} ranks`);
