// WebAssembly reaches only its own memory, which ends at 4 GiB, so each thread copies the tiles of a call
// onto a stage there and copies the result back.
import { StarpuError } from '../../index.js';
import { createMemory, instantiate, PAGE_BYTES, type Kernels } from './module.js';
import type { Float, Tile } from './routines.js';

/** Which entries of a tile to copy. A triangle includes the diagonal. */
export type Region = 'all' | 'lower' | 'upper';

/** Where the copy of a tile lies. */
export interface Slot {
  readonly address: number;
  readonly ld: number;
}

const LINE_BYTES = 64;
/** Below this many elements, a loop copies a row faster than `set` with a new view. */
const SHORT_ROW = 32;

function copyRegion(from: Tile, to: Tile, region: Region): void {
  const source = from.data;
  const target = to.data;
  for (let y = 0; y < from.ny; y++) {
    const first = region === 'upper' ? y : 0;
    const count = (region === 'lower' ? y + 1 : from.nx) - first;
    const read = y * from.ld + first;
    const write = y * to.ld + first;
    if (count >= SHORT_ROW) target.set(source.subarray(read, read + count), write);
    else for (let x = 0; x < count; x++) target[write + x] = source[read + x];
  }
}

export class Stage {
  readonly #memory = createMemory(1);
  readonly kernels: Kernels = instantiate(this.#memory);
  #used = 0;

  /** Forgets the previous call, and returns the address of a workspace that suffices for `tiles`. */
  begin(...tiles: Tile[]): number {
    this.#used = 0;
    const rows = Math.max(...tiles.map((tile) => tile.ny));
    const columns = Math.max(...tiles.map((tile) => tile.nx));
    return this.reserve(this.kernels.workspace(tiles[0].data.BYTES_PER_ELEMENT, rows, columns));
  }

  reserve(bytes: number): number {
    const address = this.#used;
    this.#used += Math.ceil(bytes / LINE_BYTES) * LINE_BYTES;
    const missing = this.#used - this.#memory.buffer.byteLength;
    try {
      if (missing > 0) this.#memory.grow(Math.ceil(missing / PAGE_BYTES));
    } catch (cause) {
      const message = `The tiles of one task need ${this.#used} bytes of WebAssembly memory; use a smaller tile.`;
      throw new StarpuError('ENOMEM', message, { cause });
    }
    return address;
  }

  /** Makes room for a tile without copying it. */
  place({ data, nx, ny, ld }: Tile): Slot {
    const size = data.BYTES_PER_ELEMENT;
    if (nx < SHORT_ROW) return { address: this.reserve(nx * ny * size), ld: nx };
    // An odd number of cache lines a row spreads a column over all sets of the cache.
    const padded = (Math.ceil((nx * size) / LINE_BYTES) | 1) * LINE_BYTES;
    // V8 copies shared memory byte by byte unless source and target are equally aligned modulo 8.
    const pitch = padded + ((ld * size) % 8);
    const shift = data.byteOffset % 8;
    return { address: this.reserve(shift + ny * pitch) + shift, ld: pitch / size };
  }

  load(tile: Tile, region: Region = 'all'): Slot {
    const slot = this.place(tile);
    copyRegion(tile, this.#view(slot, tile), region);
    return slot;
  }

  store(slot: Slot, tile: Tile, region: Region = 'all'): void {
    copyRegion(this.#view(slot, tile), tile, region);
  }

  integers(address: number, length: number): Int32Array {
    return new Int32Array(this.#memory.buffer, address, length);
  }

  /** Views are not kept, because growing the memory detaches them. */
  #view({ address, ld }: Slot, { data, nx, ny }: Tile): Tile {
    const { buffer } = this.#memory;
    const copy: Float =
      data.BYTES_PER_ELEMENT === 4
        ? new Float32Array(buffer, address, ny * ld)
        : new Float64Array(buffer, address, ny * ld);
    return { data: copy, nx, ny, ld };
  }
}
