// WebAssembly reaches only its own memory, which ends at 4 GiB, so each thread copies the tiles of a call
// onto a stage there and copies the result back.
import { StarpuError } from '../../index.js';
import { createMemory, instantiate, PAGE_BYTES, sizeOf, type Kernels } from './module.js';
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
const LONG_ROW = 192;
/** Room for the copies that outlast a call: a panel of a large factorisation. */
const KEPT_BYTES = 2 ** 25;

function copyRegion(from: Tile, to: Tile, region: Region): void {
  const source = from.data;
  const target = to.data;
  const size = source.BYTES_PER_ELEMENT;
  const { buffer, byteOffset } = source;
  // Filling with a pattern as long as the range is Node's one way to a plain memcpy on shared memory,
  // which `set` copies a word at a time.
  const bytes =
    from.nx >= LONG_ROW &&
    target.byteLength < 2 ** 31 &&
    Buffer.from(target.buffer, target.byteOffset, target.byteLength);
  for (let y = 0; y < from.ny; y++) {
    const first = region === 'upper' ? y : 0;
    const count = (region === 'lower' ? y + 1 : from.nx) - first;
    const read = y * from.ld + first;
    const write = y * to.ld + first;
    if (bytes && count >= LONG_ROW)
      bytes.fill(
        new Uint8Array(buffer, byteOffset + read * size, count * size),
        write * size,
        (write + count) * size,
      );
    else if (count >= SHORT_ROW) target.set(source.subarray(read, read + count), write);
    else for (let x = 0; x < count; x++) target[write + x] = source[read + x];
  }
}

/** How a tile's copy lies in a block of whole cache lines: `shift` bytes in, with rows `ld` elements apart. */
function layoutOf({ data, nx, ny, ld }: Tile): { bytes: number; shift: number; ld: number } {
  const size = data.BYTES_PER_ELEMENT;
  // An odd number of cache lines a row spreads a column over all sets of the cache.
  const padded = (Math.ceil((nx * size) / LINE_BYTES) | 1) * LINE_BYTES;
  // V8 copies shared memory byte by byte unless source and target are equally aligned modulo 8.
  const [pitch, shift] = nx < SHORT_ROW ? [nx * size, 0] : [padded + ((ld * size) % 8), data.byteOffset % 8];
  return { bytes: Math.ceil((shift + ny * pitch) / LINE_BYTES) * LINE_BYTES, shift, ld: pitch / size };
}

/** Enough for its copy, or for its packed form. */
function roomFor(tile: Tile): number {
  const packed = Math.ceil((tile.ny * sizeOf(tile)) / LINE_BYTES) * LINE_BYTES * tile.nx;
  return Math.max(layoutOf(tile).bytes, packed);
}

export class Stage {
  readonly #memory = createMemory(1);
  readonly kernels: Kernels = instantiate(this.#memory);
  #used = 0;
  /** The first `KEPT_BYTES` of the memory hold tiles with a key: copies, and the addresses of packed forms. */
  readonly #copies = new Map<number, Slot>();
  readonly #packed = new Map<number, number>();
  #keptBytes = 0;

  /** Forgets the previous call, and returns the address of a workspace that suffices for `tiles`. */
  begin(...tiles: Tile[]): number {
    this.#used = KEPT_BYTES;
    const missing = tiles.filter(
      ({ key }) => key !== undefined && !this.#copies.has(key) && !this.#packed.has(key),
    );
    if (missing.reduce((bytes, tile) => bytes + roomFor(tile), this.#keptBytes) > KEPT_BYTES) {
      this.#copies.clear();
      this.#packed.clear();
      this.#keptBytes = 0;
    }
    const rows = Math.max(...tiles.map((tile) => tile.ny));
    const columns = Math.max(...tiles.map((tile) => tile.nx));
    return this.reserve(this.kernels.workspace(sizeOf(tiles[0]), rows, columns));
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
  place(tile: Tile): Slot {
    const { bytes, shift, ld } = layoutOf(tile);
    const slot = { address: this.#roomOf(tile, bytes) + shift, ld };
    if (slot.address < KEPT_BYTES) this.#copies.set(tile.key!, slot);
    return slot;
  }

  load(tile: Tile, region: Region = 'all'): Slot {
    const kept = tile.key === undefined ? undefined : this.#copies.get(tile.key);
    if (kept) return kept;
    const slot = this.place(tile);
    copyRegion(tile, this.#view(slot, tile), region);
    return slot;
  }

  /** The address of the tile's rows in the form in which products read them. */
  pack(tile: Tile): number {
    const kept = tile.key === undefined ? undefined : this.#packed.get(tile.key);
    if (kept !== undefined) return kept;
    const { kernels } = this;
    const address = this.#roomOf(tile, kernels.packedBytes(sizeOf(tile), tile.ny, tile.nx));
    const used = this.#used;
    const copy = this.load({ ...tile, key: undefined });
    kernels.pack(sizeOf(tile), tile.ny, tile.nx, copy.address, copy.ld, address);
    this.#used = used;
    if (address < KEPT_BYTES) this.#packed.set(tile.key!, address);
    return address;
  }

  store(slot: Slot, tile: Tile, region: Region = 'all'): void {
    copyRegion(this.#view(slot, tile), tile, region);
  }

  integers(address: number, length: number): Int32Array {
    return new Int32Array(this.#memory.buffer, address, length);
  }

  #roomOf({ key }: Tile, bytes: number): number {
    if (key === undefined || this.#keptBytes + bytes > KEPT_BYTES) return this.reserve(bytes);
    const address = this.#keptBytes;
    this.#keptBytes += Math.ceil(bytes / LINE_BYTES) * LINE_BYTES;
    return address;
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
