// The PlayStation 3 in virtual time, beside the measurements of the paper on StarPU and the Cell.
// `node bench/ps3.js --fit` repeats the fit that gave the numbers in lib/simulation/platforms.ts.
import { fileURLToPath } from 'node:url';
import { platforms } from 'starpu-ts/simulation';
import { simulateWorkload } from '../dist/lib/cli/simulator/workload.js';

/** GFLOP/s on one SPE, then the speed-up on six; unchained before chained. */
const PAPER = { gemm: [13.67, 14.9, 2.89, 5.42], cholesky: [10.89, 11.91, 1.63, 3.77] };
/** The paper gives neither. */
const SIZES = { n: 2048, tile: 64 };

async function speed(group, algorithm, count, maxChain) {
  const platform = { ...platforms.ps3, workers: [{ ...group, count }] };
  return (await simulateWorkload({ algorithm, ...SIZES }, { platform, sched: 'eager', maxChain })).gflops;
}

async function row(group, algorithm, onSix = true) {
  const one = [await speed(group, algorithm, 1, 1), await speed(group, algorithm, 1, 16)];
  return onSix
    ? [
        ...one,
        (await speed(group, algorithm, 6, 1)) / one[0],
        (await speed(group, algorithm, 6, 16)) / one[1],
      ]
    : one;
}

export async function printPs3(group = platforms.ps3.workers[0]) {
  console.log("PlayStation 3, virtual time: ours, the paper's, and the error");
  console.log(
    `${''.padEnd(12)}${['1 SPE, unchained', '1 SPE, chained', '6 SPEs, unchained', '6 SPEs, chained'].map((text) => text.padEnd(22)).join('')}`,
  );
  for (const [algorithm, paper] of Object.entries(PAPER)) {
    const cells = (await row(group, algorithm)).map(
      (ours, i) => `${ours.toFixed(2)} ${paper[i].toFixed(2)} ${(100 * (ours / paper[i] - 1)).toFixed(0)}%`,
    );
    console.log(`  ${algorithm.padEnd(10)}${cells.map((cell) => cell.padEnd(22)).join('')}`);
  }
}

/** The kernel's speed and the host's two costs from the product's row; then one speed for Cholesky's kernels from one SPE. */
async function fit() {
  const group = { ...platforms.ps3.workers[0], gflops: 15, interactionCost: 3, taskCost: 5 };
  const paper = PAPER.gemm;
  const error = (ours, wanted) => Math.sqrt((wanted[0] * wanted[1]) / (ours[0] * ours[1]));
  for (let round = 0; round < 8; round++) {
    const ours = await row(group, 'gemm');
    group.gflops *= error(ours, paper);
    group.interactionCost *= ours[2] / paper[2];
    group.taskCost *= ours[3] / paper[3];
  }
  let gflops = 12;
  for (let round = 0; round < 4; round++) {
    group.kernels = Object.fromEntries(Object.keys(group.kernels).map((name) => [name, { gflops }]));
    gflops *= error(await row(group, 'cholesky', false), PAPER.cholesky);
  }
  return group;
}

if (process.argv[1] === fileURLToPath(import.meta.url) && process.argv[2] === '--fit') {
  const group = await fit();
  console.log(group);
  await printPs3(group);
}
