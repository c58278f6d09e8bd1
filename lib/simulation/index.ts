export { boundAsLp, boundAsMps, type BoundOptions, type LowerBound, lowerBound } from './bound/index.js';
export { importStarpuPlatform, type StarpuImport } from './import-starpu.js';
export type { Platform, WorkerGroup } from './platform.js';
export { platforms } from './platforms.js';
export { record, type Recording } from './record.js';
export type { RecordedRun } from './recorded-run.js';
