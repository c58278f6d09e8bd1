import { loadOpenBlas } from '../../dist/lib/linalg/tiles/openblas.js';
import { available } from '../support/tools.js';

function loads() {
  try {
    return Boolean(loadOpenBlas());
  } catch (error) {
    if (error.code !== 'ENODEV') throw error;
    return false;
  }
}

export const hasOpenBlas = available('OpenBLAS (libopenblas0-pthread)', loads());
export const BACKENDS = hasOpenBlas ? ['wasm', 'native'] : ['wasm'];

/** For `describe.each`: each backend with each of these types. */
export function withBackends(types) {
  return BACKENDS.flatMap((backend) => types.map((Type) => [backend, Type.name, Type]));
}
