// Compiles the SIMD kernels in lib/linalg/assembly/ to WebAssembly.
import { join } from 'node:path';
import asc from 'assemblyscript/asc';
import { root } from './stamps.js';

const OPTIONS = [
  ['--baseDir', root],
  ['--outFile', join(root, 'dist/lib/linalg/tiles/kernels.wasm')],
  ['--enable', 'simd'],
  ['--optimizeLevel', '3', '--shrinkLevel', '0'],
  // The kernels allocate nothing, and the layout of the memory is the caller's.
  ['--runtime', 'stub', '--importMemory', '--noExportMemory', '--noAssert'],
];

export async function buildKernels() {
  const { error, stderr } = await asc.main(['lib/linalg/assembly/index.ts', ...OPTIONS.flat()]);
  if (error) throw new Error(`The SIMD kernels did not compile:\n${stderr.toString()}`, { cause: error });
}
