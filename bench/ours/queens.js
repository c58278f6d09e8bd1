// The speed-up of 13-Queens by nested tasks over the plain function, a line for each round. Usage: queens.js ROUNDS
import assert from 'node:assert';
import { init } from 'starpu-ts';
import { count, queens } from '../../examples/queens.js';

const all = 2 ** 13 - 1;
const rt = await init();

async function timed(solve) {
  const start = performance.now();
  assert.equal(await solve(), 73_712);
  return performance.now() - start;
}

for (let round = 0; round < Number(process.argv[2]); round++)
  console.log((await timed(() => count(all))) / (await timed(() => rt.submit(queens, [], [3, all]).wait())));
await rt.shutdown();
