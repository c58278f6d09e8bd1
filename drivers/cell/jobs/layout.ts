import { LOCAL_STORE_BYTES } from '../simulator/chip.js';

/** How the job library divides a local store. Addresses and sizes in bytes. */
export const enum Area {
  /** Through which the SPE reads a chain. */
  Window = 0,
  WindowBytes = 2048,
  /** DMA lists. */
  Lists = Window + WindowBytes,
  ListsBytes = 8192,
  /** Where bytes stop over whose two addresses DMA cannot connect: one for the SPU, one for the PPE. */
  Bounce = Lists + ListsBytes,
  BounceBytes = 1024,
  ProxyBounce = Bounce + BounceBytes,
  Report = ProxyBounce + BounceBytes,
  /** The running kernel's own. */
  Workspace = 16384,
  WorkspaceBytes = 32768,
  /** Buffers and arguments, to the end. */
  Data = Workspace + WorkspaceBytes,
}

export const DATA_BYTES = LOCAL_STORE_BYTES - Area.Data;

/** The library's DMA tags. Kernels have the others, 0 to 28. */
export const enum DmaTag {
  /** For whatever is waited for at once. */
  Immediate = 29,
  /** This one and the next, for the inputs of even and of odd jobs. */
  Loads = 30,
}

export const KERNEL_TAGS = 2 ** DmaTag.Immediate - 1;
