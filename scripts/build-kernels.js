// Compiles the SIMD kernels in lib/linalg/assembly/ to WebAssembly.
import { join } from 'node:path';
import asc from 'assemblyscript/asc';
import { root } from './stamps.js';

const OPTIONS = [
  ['--baseDir', root],
  ['--enable', 'simd'],
  ['--optimizeLevel', '3', '--shrinkLevel', '0'],
  // The kernels allocate nothing, and the layout of the memory is the caller's.
  ['--runtime', 'stub', '--importMemory', '--noExportMemory', '--noAssert'],
];

const BUILDS = {
  'kernels.wasm': [],
  'kernels-fused.wasm': ['--enable', 'relaxed-simd'],
  // An SPE's local store: shared, and exactly four pages.
  'kernels-spe.wasm': [
    '--enable',
    'threads',
    '--sharedMemory',
    '--initialMemory',
    '4',
    '--maximumMemory',
    '4',
  ],
};

export async function buildKernels() {
  for (const [file, options] of Object.entries(BUILDS)) {
    const output = ['--outFile', join(root, 'dist/lib/linalg/tiles', file)];
    const { error, stderr } = await asc.main([
      'lib/linalg/assembly/index.ts',
      ...OPTIONS.flat(),
      ...options,
      ...output,
    ]);
    if (error) throw new Error(`The SIMD kernels did not compile:\n${stderr.toString()}`, { cause: error });
  }
}
