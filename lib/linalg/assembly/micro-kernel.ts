// The innermost loop of all O(n^3) work.

/**
 * The register tile: MR rows of NV vectors. V8 has 15 vector registers on x64, and it issues all loads of a step
 * first. MR * NV sums, NV + MR operands and, without fused multiply-add, one product fill them exactly.
 */
export const MR: i32 = 4;
export const NV: i32 = 2;

function addProduct<T>(sum: v128, x: v128, y: v128): v128 {
  if (ASC_FEATURE_RELAXED_SIMD) return v128.relaxed_madd<T>(x, y, sum);
  return v128.add<T>(sum, v128.mul<T>(x, y));
}

function updateRow<T>(c: usize, alpha: v128, s0: v128, s1: v128): void {
  v128.store(c, addProduct<T>(v128.load(c), alpha, s0));
  v128.store(c, addProduct<T>(v128.load(c, 16), alpha, s1), 16);
}

/**
 * C += alpha A B for one register tile. `a` and `b` each hold `k >= 1` groups of NV vectors, of which it reads
 * the first MR elements in `a`.
 *
 * Four steps a round, because V8 spends a stack check and several moves on each round. The exit after each
 * step also keeps it from gathering the loads of all four, which would spill the sums.
 */
// prettier-ignore
export function microKernel<T>(k: i32, alpha: T, a: usize, b: usize, c: usize, pitch: i32): void {
  const zero = v128.splat<i32>(0);
  let s00 = zero, s01 = zero, s10 = zero, s11 = zero, s20 = zero, s21 = zero, s30 = zero, s31 = zero;
  let b0: v128, b1: v128, x: v128;
  do {
    b0 = v128.load(b, 0); b1 = v128.load(b, 16);
    x = v128.load_splat<T>(a, 0); s00 = addProduct<T>(s00, x, b0); s01 = addProduct<T>(s01, x, b1);
    x = v128.load_splat<T>(a, sizeof<T>()); s10 = addProduct<T>(s10, x, b0); s11 = addProduct<T>(s11, x, b1);
    x = v128.load_splat<T>(a, 2 * sizeof<T>()); s20 = addProduct<T>(s20, x, b0); s21 = addProduct<T>(s21, x, b1);
    x = v128.load_splat<T>(a, 3 * sizeof<T>()); s30 = addProduct<T>(s30, x, b0); s31 = addProduct<T>(s31, x, b1);
    a += NV * 16;
    if (k === 1) break;

    b0 = v128.load(b, 32); b1 = v128.load(b, 48);
    x = v128.load_splat<T>(a, 0); s00 = addProduct<T>(s00, x, b0); s01 = addProduct<T>(s01, x, b1);
    x = v128.load_splat<T>(a, sizeof<T>()); s10 = addProduct<T>(s10, x, b0); s11 = addProduct<T>(s11, x, b1);
    x = v128.load_splat<T>(a, 2 * sizeof<T>()); s20 = addProduct<T>(s20, x, b0); s21 = addProduct<T>(s21, x, b1);
    x = v128.load_splat<T>(a, 3 * sizeof<T>()); s30 = addProduct<T>(s30, x, b0); s31 = addProduct<T>(s31, x, b1);
    a += NV * 16;
    if (k === 2) break;

    b0 = v128.load(b, 64); b1 = v128.load(b, 80);
    x = v128.load_splat<T>(a, 0); s00 = addProduct<T>(s00, x, b0); s01 = addProduct<T>(s01, x, b1);
    x = v128.load_splat<T>(a, sizeof<T>()); s10 = addProduct<T>(s10, x, b0); s11 = addProduct<T>(s11, x, b1);
    x = v128.load_splat<T>(a, 2 * sizeof<T>()); s20 = addProduct<T>(s20, x, b0); s21 = addProduct<T>(s21, x, b1);
    x = v128.load_splat<T>(a, 3 * sizeof<T>()); s30 = addProduct<T>(s30, x, b0); s31 = addProduct<T>(s31, x, b1);
    a += NV * 16;
    if (k === 3) break;

    b0 = v128.load(b, 96); b1 = v128.load(b, 112);
    x = v128.load_splat<T>(a, 0); s00 = addProduct<T>(s00, x, b0); s01 = addProduct<T>(s01, x, b1);
    x = v128.load_splat<T>(a, sizeof<T>()); s10 = addProduct<T>(s10, x, b0); s11 = addProduct<T>(s11, x, b1);
    x = v128.load_splat<T>(a, 2 * sizeof<T>()); s20 = addProduct<T>(s20, x, b0); s21 = addProduct<T>(s21, x, b1);
    x = v128.load_splat<T>(a, 3 * sizeof<T>()); s30 = addProduct<T>(s30, x, b0); s31 = addProduct<T>(s31, x, b1);
    a += NV * 16;
    b += 4 * NV * 16;
    k -= 4;
  } while (k !== 0);

  const factor = v128.splat<T>(alpha);
  inline.always(updateRow<T>(c, factor, s00, s01));
  inline.always(updateRow<T>(c + pitch, factor, s10, s11));
  inline.always(updateRow<T>(c + 2 * pitch, factor, s20, s21));
  inline.always(updateRow<T>(c + 3 * pitch, factor, s30, s31));
}
