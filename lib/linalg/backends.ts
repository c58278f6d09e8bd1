import { native } from './tiles/native.js';
import { loadOpenBlas } from './tiles/openblas.js';
import type { TileRoutines } from './tiles/routines.js';
import { simd } from './tiles/simd.js';

/** What CPU workers run tiles on: the WebAssembly kernels, or the system's OpenBLAS. */
export type Backend = 'wasm' | 'native';

/** Throws `ENODEV` if the backend is absent. A call must get here before it submits anything. */
export function requireBackend({ backend = 'wasm' }: { backend?: Backend }): Backend {
  if (backend === 'native') loadOpenBlas();
  return backend;
}

/** A codelet for each backend. Their names differ, and so do their performance models. */
export function perBackend<C>(
  name: string,
  define: (name: string, cpu: TileRoutines) => C,
): Record<Backend, C> {
  return { wasm: define(name, simd), native: define(`${name}.native`, native) };
}
