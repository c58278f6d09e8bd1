// The compiled form of ../assembly/, whose index.ts documents the exports.
import { readFileSync } from 'node:fs';
import type { Tile } from './routines.js';

export interface KernelMemory {
  readonly buffer: ArrayBufferLike;
  grow(pages: number): number;
}

/** Addresses are in bytes, and `size` is that of an element. */
// prettier-ignore
export interface Kernels {
  workspace(size: number, rows: number, columns: number): number;
  packedBytes(size: number, m: number, k: number): number;
  pack(size: number, m: number, k: number, a: number, lda: number, to: number): void;
  gemm(
    size: number, flags: number, m: number, n: number, k: number, alpha: number,
    a: number, lda: number, b: number, ldb: number, beta: number, c: number, ldc: number, work: number,
  ): void;
  syrk(size: number, n: number, k: number, a: number, lda: number, c: number, ldc: number, work: number): void;
  trsmLeft(
    size: number, flags: number, m: number, n: number,
    t: number, ldt: number, b: number, ldb: number, work: number,
  ): void;
  trsmRight(size: number, m: number, n: number, l: number, ldl: number, b: number, ldb: number, work: number): void;
  potrf(size: number, n: number, a: number, lda: number, work: number): number;
  getrf(size: number, m: number, n: number, a: number, lda: number, pivots: number, work: number): void;
}

// TypeScript declares WebAssembly only together with the DOM.
declare const WebAssembly: {
  Memory: new (limits: { initial: number }) => KernelMemory;
  validate(bytes: Uint8Array): boolean;
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object, imports: { env: { memory: KernelMemory } }) => { exports: Kernels };
};

export const PAGE_BYTES = 65536;

export function createMemory(pages: number): KernelMemory {
  return new WebAssembly.Memory({ initial: pages });
}

function read(file: string): Uint8Array {
  return readFileSync(new URL(file, import.meta.url));
}

/** Fused multiply-add is part of relaxed SIMD. Node 20 has that only behind a flag, and in a draft's form. */
export function bestBuild(): string {
  const fused = 'kernels-fused.wasm';
  return parseInt(process.versions.node) > 20 && WebAssembly.validate(read(fused)) ? fused : 'kernels.wasm';
}

export function instantiate(memory: KernelMemory, file = bestBuild()): Kernels {
  const module = new WebAssembly.Module(read(file));
  return new WebAssembly.Instance(module, { env: { memory } }).exports;
}

export function sizeOf(tile: Tile): number {
  return tile.data.BYTES_PER_ELEMENT;
}

export function flagsOf(...bits: boolean[]): number {
  return bits.reduce((flags, bit, i) => (bit ? flags | (1 << i) : flags), 0);
}
