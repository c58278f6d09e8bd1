/// <reference lib="esnext.disposable" preserve="true" />
export * from '../../drivers/cell/intrinsics/index.js';
export { type Job, type JobBuffers, runChain } from '../../drivers/cell/jobs/run-chain.js';
export { LOCAL_STORE_BYTES } from '../../drivers/cell/simulator/chip.js';
export { CellError, type CellErrorCode } from '../../drivers/cell/simulator/errors.js';
export { type Cell, type CellOptions, createCell } from '../../drivers/cell/simulator/ppe/cell.js';
export type { SpeProgram } from '../../drivers/cell/simulator/ppe/program.js';
export type { Spe } from '../../drivers/cell/simulator/ppe/spe.js';
export { MFC_EVENT } from '../../drivers/cell/simulator/registers.js';
export type { Spu } from '../../drivers/cell/simulator/spu.js';
export type { CacheOptions } from '../../drivers/cell/software/cache-options.js';
export type { SoftwareCache } from '../../drivers/cell/software/cache.js';
export type { LocalArea } from '../../drivers/cell/software/places.js';
export type { SharedWord } from '../../drivers/cell/software/word.js';
