// The sizes that the speed of the kernels depends on. Results are right for any values in range.
import { NV } from './micro-kernel';

/** The build for shared memory runs in an SPE's local store, where the workspace has 32 KiB whatever the tile. */
const IN_LOCAL_STORE = ASC_FEATURE_THREADS;

/** The greatest depth of a packed block. A sliver of A stays in the first-level cache. */
export const KC: i32 = IN_LOCAL_STORE ? 64 : 384;
/** Bytes in a row of a packed block of B, a multiple of NV * 16. KC of them stay in the second-level cache. */
export const NC_BYTES: i32 = NV * 16 * (IN_LOCAL_STORE ? 12 : 32);
/** The order at which the recursions of trsm and potrf stop. */
export const TRIANGLE_BASE: i32 = 16;
/** The width at which the recursion of getrf stops. */
export const PANEL_BASE: i32 = 8;
