/// <reference lib="esnext.disposable" preserve="true" />
// For their parts of the types `CpuContext` and `SpeContext`.
import '../drivers/cpu/nest/context.js';
import '../drivers/cell/driver/context.js';

export { codelet } from './core/codelet.js';
export { allocate } from './core/data/allocate.js';
export { filters } from './core/data/filters.js';
export { dataInterface } from './core/data/interface.js';
export { StarpuError } from './core/errors.js';
export { policy } from './core/policy.js';
export { init } from './init.js';
export { parallelFor, reduce } from './loops/loops.js';
export { topology } from './topology.js';

export type {
  Codelet,
  CpuContext,
  Kernel,
  KernelContext,
  OpenCLContext,
  SpeContext,
} from './core/codelet.js';
export type { ArrayType, TypedArray } from './core/data/arrays.js';
export type { Filter, Part } from './core/data/filter.js';
export type { DataInterface } from './core/data/interface.js';
export type {
  Bcsr,
  Block,
  Csr,
  CyclicRows,
  CyclicVector,
  Matrix,
  Variable,
  Vector,
} from './core/data/views.js';
export type { MemoryNode } from './core/driver.js';
export type { ErrorCode } from './core/errors.js';
export type { Handle } from './core/host/handle.js';
export type { Profile, TaskProfile } from './core/host/profile.js';
export type { Tag, Task, TaskOptions } from './core/host/task.js';
export type { Model } from './core/models/definition.js';
export type { Mode } from './core/modes.js';
export type { Device, DeviceArray, DeviceKernel, DeviceView, OpenCLKernel } from './core/opencl.js';
export type { Policy, PolicyContext, Scheduler, TaskDeque, TaskQueue, TaskRef } from './core/policy.js';
export type { Team, TeamCandidates } from './core/team.js';
export type { WorkerInfo, WorkerType } from './core/workers.js';
export type { Chunk, LoopOptions, LoopRange } from './loops/types.js';
export type { ArgsAndOptions, HandlesFor, Runtime, Stats } from './runtime.js';
export type { InitOptions } from './settings.js';
export type { Topology } from './topology.js';
