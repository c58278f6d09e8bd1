export type { MatrixMarketHeader } from './header.js';
export type { CsrArrays, DenseArray } from './storage.js';
export { readMatrixMarket, type ReadMatrixMarketOptions } from './read.js';
export { writeMatrixMarket, type WritableMatrix } from './write.js';
