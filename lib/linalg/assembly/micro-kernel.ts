// The innermost loop of all O(n^3) work. Conditions on MR and NV are decided by the compiler.
import { MR, NV } from './tuning';

function addProduct<T>(sum: v128, x: v128, y: v128): v128 {
  return v128.add<T>(sum, v128.mul<T>(x, y));
}

function updateRow<T>(c: usize, alpha: v128, s0: v128, s1: v128, s2: v128): void {
  v128.store(c, addProduct<T>(v128.load(c), alpha, s0));
  if (NV > 1) v128.store(c, addProduct<T>(v128.load(c, 16), alpha, s1), 16);
  if (NV > 2) v128.store(c, addProduct<T>(v128.load(c, 32), alpha, s2), 32);
}

/** C += alpha A B for one register tile. `a` holds `k >= 1` groups of MR elements, `b` as many of NV vectors. */
export function microKernel<T>(k: i32, alpha: T, a: usize, b: usize, c: usize, pitch: i32): void {
  const zero = v128.splat<i32>(0);
  // prettier-ignore
  let s00 = zero, s01 = zero, s02 = zero,
    s10 = zero, s11 = zero, s12 = zero,
    s20 = zero, s21 = zero, s22 = zero,
    s30 = zero, s31 = zero, s32 = zero,
    s40 = zero, s41 = zero, s42 = zero,
    s50 = zero, s51 = zero, s52 = zero;
  const end = b + k * NV * 16;
  do {
    const b0 = v128.load(b);
    const b1 = NV > 1 ? v128.load(b, 16) : zero;
    const b2 = NV > 2 ? v128.load(b, 32) : zero;
    const a0 = v128.load_splat<T>(a);
    s00 = addProduct<T>(s00, a0, b0);
    if (NV > 1) s01 = addProduct<T>(s01, a0, b1);
    if (NV > 2) s02 = addProduct<T>(s02, a0, b2);
    if (MR > 1) {
      const a1 = v128.load_splat<T>(a, sizeof<T>());
      s10 = addProduct<T>(s10, a1, b0);
      if (NV > 1) s11 = addProduct<T>(s11, a1, b1);
      if (NV > 2) s12 = addProduct<T>(s12, a1, b2);
    }
    if (MR > 2) {
      const a2 = v128.load_splat<T>(a, 2 * sizeof<T>());
      s20 = addProduct<T>(s20, a2, b0);
      if (NV > 1) s21 = addProduct<T>(s21, a2, b1);
      if (NV > 2) s22 = addProduct<T>(s22, a2, b2);
    }
    if (MR > 3) {
      const a3 = v128.load_splat<T>(a, 3 * sizeof<T>());
      s30 = addProduct<T>(s30, a3, b0);
      if (NV > 1) s31 = addProduct<T>(s31, a3, b1);
      if (NV > 2) s32 = addProduct<T>(s32, a3, b2);
    }
    if (MR > 4) {
      const a4 = v128.load_splat<T>(a, 4 * sizeof<T>());
      s40 = addProduct<T>(s40, a4, b0);
      if (NV > 1) s41 = addProduct<T>(s41, a4, b1);
      if (NV > 2) s42 = addProduct<T>(s42, a4, b2);
    }
    if (MR > 5) {
      const a5 = v128.load_splat<T>(a, 5 * sizeof<T>());
      s50 = addProduct<T>(s50, a5, b0);
      if (NV > 1) s51 = addProduct<T>(s51, a5, b1);
      if (NV > 2) s52 = addProduct<T>(s52, a5, b2);
    }
    a += MR * sizeof<T>();
    b += NV * 16;
  } while (b !== end);

  const factor = v128.splat<T>(alpha);
  inline.always(updateRow<T>(c, factor, s00, s01, s02));
  if (MR > 1) inline.always(updateRow<T>(c + pitch, factor, s10, s11, s12));
  if (MR > 2) inline.always(updateRow<T>(c + 2 * pitch, factor, s20, s21, s22));
  if (MR > 3) inline.always(updateRow<T>(c + 3 * pitch, factor, s30, s31, s32));
  if (MR > 4) inline.always(updateRow<T>(c + 4 * pitch, factor, s40, s41, s42));
  if (MR > 5) inline.always(updateRow<T>(c + 5 * pitch, factor, s50, s51, s52));
}
