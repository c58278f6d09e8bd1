/** The SPU's generic vector intrinsics. See docs/cell-intrinsics.md. */
export type { Vector } from './vector.js';
export type { LaneType } from './types.js';
export type { VectorType } from './constructors.js';
export {
  vec_uchar16,
  vec_char16,
  vec_ushort8,
  vec_short8,
  vec_uint4,
  vec_int4,
  vec_ullong2,
  vec_llong2,
  vec_float4,
  vec_double2,
} from './constructors.js';
export { vec_load, vec_store, vec_load_ls, vec_store_ls } from './memory.js';
export { spu_splats, spu_extract, spu_insert, spu_promote, spu_hcmpeq, spu_hcmpgt } from './scalars.js';
export { spu_convtf, spu_convts, spu_convtu, spu_extend, spu_roundtf } from './conversions.js';
export {
  spu_add,
  spu_sub,
  spu_mul,
  spu_madd,
  spu_msub,
  spu_nmsub,
  spu_nmadd,
  spu_re,
  spu_rsqrte,
} from './arithmetic.js';
export {
  spu_addx,
  spu_subx,
  spu_genc,
  spu_gencx,
  spu_genb,
  spu_genbx,
  spu_mule,
  spu_mulo,
  spu_mhhadd,
  spu_mulh,
  spu_mulsr,
  spu_absd,
  spu_avg,
  spu_sumb,
} from './integer.js';
export {
  spu_cmpeq,
  spu_cmpgt,
  spu_cmpabseq,
  spu_cmpabsgt,
  spu_gather,
  spu_maskb,
  spu_maskh,
  spu_maskw,
  spu_sel,
  spu_shuffle,
} from './masks.js';
export {
  spu_and,
  spu_or,
  spu_xor,
  spu_nand,
  spu_nor,
  spu_eqv,
  spu_andc,
  spu_orc,
  spu_orx,
  spu_cntb,
  spu_cntlz,
} from './logic.js';
export {
  spu_rl,
  spu_sl,
  spu_rlmask,
  spu_rlmaska,
  spu_rlqw,
  spu_slqw,
  spu_rlmaskqw,
  spu_rlqwbyte,
  spu_slqwbyte,
  spu_rlmaskqwbyte,
  spu_rlqwbytebc,
  spu_slqwbytebc,
  spu_rlmaskqwbytebc,
} from './shifts.js';
export { spu_mffpscr, spu_mtfpscr } from './fpscr.js';
