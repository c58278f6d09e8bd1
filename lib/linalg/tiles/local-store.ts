// The tile routines of gemm and Cholesky on an SPE. The local store is a WebAssembly memory, so the
// kernels run on the tiles where they lie, and pack into the kernel's workspace.
import type { SpeContext } from '../../index.js';
import { flagsOf, instantiate, sizeOf, type Kernels } from './module.js';
import type { Tile, TileRoutines } from './routines.js';

export type SpeRoutines = Pick<TileRoutines, 'gemm' | 'syrk' | 'trsmRight' | 'potrf'>;

/** An SPE has a thread to itself. */
let routines: SpeRoutines | undefined;

function at(tile: Tile): number {
  return tile.data.byteOffset;
}

function bind(kernels: Kernels, work: number): SpeRoutines {
  return {
    gemm(a, b, c, { alpha, beta, transposeA, transposeB }) {
      // prettier-ignore
      kernels.gemm(
        sizeOf(c), flagsOf(transposeA, transposeB), c.ny, c.nx, transposeA ? a.ny : a.nx, alpha,
        at(a), a.ld, at(b), b.ld, beta, at(c), c.ld, work,
      );
    },
    syrk: (a, c) => kernels.syrk(sizeOf(c), c.nx, a.nx, at(a), a.ld, at(c), c.ld, work),
    trsmRight: (l, b) => kernels.trsmRight(sizeOf(b), b.ny, b.nx, at(l), l.ld, at(b), b.ld, work),
    potrf: (a) => kernels.potrf(sizeOf(a), a.nx, at(a), a.ld, work),
  };
}

export function inLocalStore({ spu, workspace }: SpeContext): SpeRoutines {
  return (routines ??= bind(instantiate(spu.memory, 'kernels-spe.wasm'), workspace.address));
}
