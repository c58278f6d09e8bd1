import { flagsOf, sizeOf } from './module.js';
import type { Tile, TileRoutines } from './routines.js';
import { Stage } from './stage.js';

let threadStage: Stage | undefined;

/** Made on first use, so that importing the library compiles nothing. */
function currentStage(): Stage {
  return (threadStage ??= new Stage());
}

/** C += alpha A B^T, for tiles that other calls use too: each is packed once. */
function addPackedProduct(a: Tile, b: Tile, c: Tile, alpha: number, region: 'all' | 'lower'): void {
  const stage = currentStage();
  const work = stage.begin(a, b, c);
  const packedA = stage.pack(a);
  const packedB = b === a ? packedA : stage.pack(b);
  const sc = stage.load(c, region);
  const flags = flagsOf(false, true, region === 'lower', true);
  stage.kernels.gemm(
    sizeOf(c),
    flags,
    c.ny,
    c.nx,
    a.nx,
    alpha,
    packedA,
    0,
    packedB,
    0,
    1,
    sc.address,
    sc.ld,
    work,
  );
  stage.store(sc, c, region);
}

/** The tile routines on the WebAssembly SIMD kernels. */
export const simd: TileRoutines = {
  gemm(a, b, c, { alpha, beta, transposeA, transposeB }) {
    if (a.key !== undefined && b.key !== undefined && !transposeA && transposeB && beta === 1)
      return addPackedProduct(a, b, c, alpha, 'all');
    const stage = currentStage();
    const work = stage.begin(a, b, c);
    const sa = stage.load(a);
    const sb = stage.load(b);
    const sc = beta === 0 ? stage.place(c) : stage.load(c);
    // prettier-ignore
    stage.kernels.gemm(
      sizeOf(c), flagsOf(transposeA, transposeB), c.ny, c.nx, transposeA ? a.ny : a.nx, alpha,
      sa.address, sa.ld, sb.address, sb.ld, beta, sc.address, sc.ld, work,
    );
    stage.store(sc, c);
  },

  syrk: (a, c) => addPackedProduct(a, a, c, -1, 'lower'),

  trsmLeft(t, b, { upper, transpose, unitDiagonal }) {
    const stage = currentStage();
    const work = stage.begin(t, b);
    const st = stage.load(t, upper ? 'upper' : 'lower');
    const sb = stage.load(b);
    const flags = flagsOf(upper, transpose, unitDiagonal);
    stage.kernels.trsmLeft(sizeOf(b), flags, b.ny, b.nx, st.address, st.ld, sb.address, sb.ld, work);
    stage.store(sb, b);
  },

  trsmRight(l, b) {
    const stage = currentStage();
    const work = stage.begin(l, b);
    const sl = stage.load(l, 'lower');
    const sb = stage.load(b);
    stage.kernels.trsmRight(sizeOf(b), b.ny, b.nx, sl.address, sl.ld, sb.address, sb.ld, work);
    stage.store(sb, b);
  },

  potrf(a) {
    const stage = currentStage();
    const work = stage.begin(a);
    const sa = stage.load(a, 'lower');
    const pivot = stage.kernels.potrf(sizeOf(a), a.nx, sa.address, sa.ld, work);
    stage.store(sa, a, 'lower');
    return pivot;
  },

  getrf(a, pivots) {
    const stage = currentStage();
    const work = stage.begin(a);
    const sa = stage.load(a);
    const address = stage.reserve(a.nx * Int32Array.BYTES_PER_ELEMENT);
    stage.kernels.getrf(sizeOf(a), a.ny, a.nx, sa.address, sa.ld, address, work);
    stage.store(sa, a);
    pivots.set(stage.integers(address, a.nx));
  },
};
