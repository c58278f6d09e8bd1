// Every size that the speed of the kernels depends on. Results are right for any values in range.

/** The build for shared memory runs in an SPE's local store, where the workspace has 32 KiB whatever the tile. */
const IN_LOCAL_STORE = ASC_FEATURE_THREADS;

/**
 * Rows of the register tile, 1 to 6. V8 has 15 vector registers on x64 and no fused multiply-add, and it
 * issues all loads of a step first: MR * NV sums, NV + MR operands and one product must fit.
 */
export const MR: i32 = 4;
/** Vectors in a row of the register tile, 1 to 3. NR is NV * 4 in float32 and NV * 2 in float64. */
export const NV: i32 = 2;
/** Depth of a packed block. A sliver of A, MR x KC, stays in the first-level cache. */
export const KC: i32 = IN_LOCAL_STORE ? 64 : 256;
/** Bytes in a row of a packed block of B, a multiple of NV * 16. KC of them stay in the second-level cache. */
export const NC_BYTES: i32 = NV * 16 * (IN_LOCAL_STORE ? 12 : 32);
/** The order at which the recursions of trsm and potrf stop. */
export const TRIANGLE_BASE: i32 = 16;
/** The width at which the recursion of getrf stops. */
export const PANEL_BASE: i32 = 8;
