import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { init } from 'starpu-ts';
import { root } from './runtime.js';
import { available } from './tools.js';

export const hasOpenCL = available(
  'koffi and an OpenCL device (pocl-opencl-icd)',
  await init({ ncpus: 0, nopencl: 1 }).then(
    (rt) => rt.shutdown().then(() => true),
    (error) => (error.code === 'ENODEV' ? false : Promise.reject(error)),
  ),
);

/** Builds the library of `scarce-opencl.c` in a folder, and returns the variable that makes a runtime use it. */
export function scarceOpenCL(compiler, folder) {
  const library = join(folder, 'scarce.so');
  const source = join(root, 'test/fixtures/scarce-opencl.c');
  execFileSync(compiler, [
    '-shared',
    '-fPIC',
    '-o',
    library,
    source,
    '-Wl,--no-as-needed',
    '-l:libOpenCL.so.1',
    '-ldl',
  ]);
  return { STARPU_OPENCL_LIBRARY: library };
}
