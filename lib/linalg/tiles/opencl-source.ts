/** A work-group has `SIDE` x `SIDE` items: one wavefront or two warps, and few enough for small devices. */
export const SIDE = 8;
/** In the product, each item sums `SPAN` x `SPAN` entries in registers. */
export const SPAN = 4;

/** Has the kernel `with_float64` only on a device that has the type. */
export const PROBE = `
__kernel void always(void) {}
#ifdef cl_khr_fp64
__kernel void with_float64(void) {}
#endif
`;

/** Needs `real` defined as float or double. Matrices are row-major and have no gaps. */
export const SOURCE = `
#ifdef cl_khr_fp64
#pragma OPENCL EXTENSION cl_khr_fp64 : enable
#endif

#define SIDE ${SIDE}
#define SPAN ${SPAN}
#define BLOCK (SIDE * SPAN)
#define DEPTH 16
#define GROUP __attribute__((reqd_work_group_size(SIDE, SIDE, 1)))

/*
 * block[p][i] = entry (first + i, front + p) of an operand with this extent and depth, or 0 beyond its edge.
 * Neighbouring items read neighbouring addresses, whichever way the operand lies.
 */
void fetch(__local real (*block)[BLOCK + 1], __global const real *from, int alongDepth,
           int first, int extent, int front, int depth) {
  for (int e = get_local_id(1) * SIDE + get_local_id(0); e < BLOCK * DEPTH; e += SIDE * SIDE) {
    const int i = alongDepth ? e / DEPTH : e % BLOCK;
    const int p = alongDepth ? e % DEPTH : e / BLOCK;
    const size_t at = alongDepth ? (size_t)(first + i) * depth + front + p
                                 : (size_t)(front + p) * extent + first + i;
    block[p][i] = first + i < extent && front + p < depth ? from[at] : 0;
  }
}

/* C = alpha op(A) op(B) + beta C, where C is m x n. A work-group takes BLOCK x BLOCK of it. */
__kernel GROUP void product(__global const real *a, __global const real *b, __global real *c,
                            int m, int n, int k, real alpha, real beta,
                            int transposeA, int transposeB, int lowerOnly, int passesBreakdown) {
  __local real as[DEPTH][BLOCK + 1], bs[DEPTH][BLOCK + 1];
  const int x = get_local_id(0), y = get_local_id(1);
  const int left = get_group_id(0) * BLOCK, top = get_group_id(1) * BLOCK;
  const int broken = passesBreakdown && isnan(a[0]);
  const int depth = broken || alpha == 0 || (lowerOnly && left > top) ? 0 : k;

  real sum[SPAN][SPAN] = {{0}};
  for (int front = 0; front < depth; front += DEPTH) {
    fetch(as, a, !transposeA, top, m, front, k);
    fetch(bs, b, transposeB, left, n, front, k);
    barrier(CLK_LOCAL_MEM_FENCE);
    for (int p = 0; p < DEPTH; p++)
      for (int i = 0; i < SPAN; i++)
        for (int j = 0; j < SPAN; j++) sum[i][j] += as[p][y + i * SIDE] * bs[p][x + j * SIDE];
    barrier(CLK_LOCAL_MEM_FENCE);
  }

  for (int i = 0; i < SPAN; i++) {
    for (int j = 0; j < SPAN; j++) {
      const int row = top + y + i * SIDE, column = left + x + j * SIDE;
      if (row >= m || column >= n || (lowerOnly && column > row)) continue;
      const size_t at = (size_t)row * n + column;
      if (!broken) c[at] = alpha * sum[i][j] + (beta == 0 ? 0 : beta * c[at]);
      else if (at == 0) c[at] = NAN;
    }
  }
}

/*
 * B = B L^-T, where B is m x n. A work-group takes SIDE rows, and solves SIDE columns at a time. Of B, an item
 * reads only entries that no other item writes.
 */
__kernel GROUP void solve(__global const real *l, __global real *b, int m, int n) {
  __local real xs[SIDE][SIDE + 1], ls[SIDE][SIDE + 1];
  const int x = get_local_id(0), y = get_local_id(1), row = get_global_id(1);
  const size_t start = (size_t)row * n;
  const int broken = isnan(l[0]);
  const int width = broken ? 0 : n;
  if (broken && row == 0 && x == 0) b[0] = NAN;

  for (int left = 0; left < width; left += SIDE) {
    const int inside = row < m && left + x < n;
    const size_t factors = (size_t)(left + y) * n;
    real value = inside ? b[start + left + x] : 0;
    for (int front = 0; front < left; front += SIDE) {
      xs[y][x] = row < m ? b[start + front + x] : 0;
      ls[y][x] = left + y < n ? l[factors + front + x] : 0;
      barrier(CLK_LOCAL_MEM_FENCE);
      for (int p = 0; p < SIDE; p++) value -= xs[y][p] * ls[x][p];
      barrier(CLK_LOCAL_MEM_FENCE);
    }

    xs[y][x] = value;
    ls[y][x] = left + y < n && x <= y ? l[factors + left + x] : x == y;
    barrier(CLK_LOCAL_MEM_FENCE);
    // Each item repeats the few steps before its own, which saves a barrier for each.
    real solved[SIDE];
    for (int j = 0; j <= x; j++) {
      real rest = xs[y][j];
      for (int p = 0; p < j; p++) rest -= solved[p] * ls[j][p];
      solved[j] = rest / ls[j][j];
    }
    if (inside) b[start + left + x] = solved[x];
    barrier(CLK_LOCAL_MEM_FENCE);
  }
}
`;
