// Factorisations, against C StarPU on OpenBLAS and against what our own gemm kernel could do.
import { bestBuild } from '../dist/lib/linalg/tiles/module.js';
import { alternate, pick, printRow, REPEATS, runOurs, warmMedian, WORKERS } from './measure.js';
import { starpuExample } from './peers.js';

const N = 4096;
const ONE_THREAD = { OPENBLAS_NUM_THREADS: '1' };
const LIMIT = `${WORKERS} × gemm kernel`;

const factorise = (name, bits, backend, env) => () =>
  warmMedian(runOurs('factorise.js', [name, bits, N, 5, backend], env), 2);
const kernel = (bits, ...file) => warmMedian(runOurs('gemm-kernel.js', [bits, 4, ...file]), 1);

function starpuOn(peers, blas, tilings) {
  const contestants = {};
  for (const [name, peer] of Object.entries(peers)) {
    for (const tiles of tilings) {
      contestants[`${name}, ${tiles}² tiles`] = () =>
        Number(peer(['-size', N, '-nblocks', tiles], blas).trim().split(/\s+/).at(-1));
    }
  }
  return contestants;
}

function hasNativeBackend() {
  try {
    runOurs('factorise.js', ['cholesky', 32, 1, 1, 'native']);
    return true;
  } catch (error) {
    if (!error.stderr?.includes('ENODEV')) throw error;
    console.log('  The native backend is skipped: it needs koffi and OpenBLAS');
    return false;
  }
}

function float32() {
  console.log(`Float32 Cholesky, n = ${N}, GFLOP/s`);
  const peers = starpuExample('cholesky_implicit');
  const contestants = {
    ours: factorise('cholesky', 32, 'wasm'),
    [LIMIT]: () => WORKERS * kernel(32),
    ...starpuOn(peers, { ...ONE_THREAD, OPENBLAS_CORETYPE: 'Haswell' }, [8, 16]),
  };
  const { ours, ...others } = alternate(contestants, REPEATS);
  printRow('WebAssembly', { ours, ...pick(others, 'StarPU') }, { atLeast: 0.55 });
  printRow('', { ours, ...pick(others, LIMIT) }, { atLeast: 0.85 });
  if (!hasNativeBackend()) return;
  // Both on the kernels that OpenBLAS picks for this processor.
  const blas = { ...ONE_THREAD, OPENBLAS_CORETYPE: undefined, OPENBLAS_L2_SIZE: undefined };
  const native = { ours: factorise('cholesky', 32, 'native', blas), ...starpuOn(peers, blas, [8, 16]) };
  printRow('native', alternate(native, REPEATS), { atLeast: 1 });
}

function float64() {
  console.log(`Float64, n = ${N}, WebAssembly, GFLOP/s`);
  const contestants = {
    cholesky: factorise('cholesky', 64, 'wasm'),
    [LIMIT]: () => WORKERS * kernel(64),
    lu: factorise('lu', 64, 'wasm'),
  };
  const { cholesky, lu, ...limit } = alternate(contestants, REPEATS);
  printRow('Cholesky', { ours: cholesky, ...limit }, { atLeast: 0.85 });
  printRow('pivoted LU', { ours: lu, ...limit }, { atLeast: 0.7 });
}

export function fused() {
  console.log('The gemm kernel on one core with fused multiply-add, GFLOP/s');
  if (bestBuild() === 'kernels.wasm')
    return console.log('  Skipped: this Node has no relaxed SIMD; Node 22 has');
  for (const bits of [32, 64]) {
    const contestants = { ours: () => kernel(bits), without: () => kernel(bits, 'kernels.wasm') };
    printRow(`float${bits}`, alternate(contestants, REPEATS), { isSpeed: true });
  }
}

export function kernels() {
  float32();
  float64();
}
