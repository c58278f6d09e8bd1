import { invalid, StarpuError } from '../errors.js';
import { pageAligned } from './page-aligned.js';

/** Address space, not memory: the system commits a page when it is first touched. */
const HEAP_BYTES = 2 ** 30;
/** Words in a cache line. Every block starts on a multiple, which leaves an address four spare bits. */
const LINE = 16;
/** Up to this many lines a block is exact; above, a power of two. */
const EXACT_LINES = 8;
const CLASS_BITS = 5;
/** How many free blocks are drawn into the cache at once. */
const PREFETCH = 16;

/**
 * The one shared array that holds the graph. An address is an index into `words`; 0 is null.
 *
 * Fixed structures come first. Every thread `reserve`s them in the same order and so finds them at the
 * same addresses; all zeroes is their initial state. After `seal`, the program's thread alone allocates
 * and frees blocks, so neither needs a lock.
 */
export class Heap {
  readonly words: Int32Array;
  readonly floats: Float64Array;
  readonly singles: Float32Array;
  private top = LINE;
  private sealed = false;
  private blocks = 0;
  private readonly freeBlocks: number[][] = Array.from({ length: 2 ** CLASS_BITS }, () => []);

  constructor(readonly buffer = pageAligned(HEAP_BYTES)) {
    this.words = new Int32Array(buffer);
    this.singles = new Float32Array(buffer);
    this.floats = new Float64Array(buffer);
  }

  /** Two lines at least, because processors fetch lines in pairs and neighbours would contend. */
  reserve(words: number): number {
    if (this.sealed) throw invalid('a policy can make shared state only while its create function runs');
    return this.carve(Math.ceil(words / (2 * LINE)) * 2 * LINE);
  }

  /** Returns the size of the fixed part, which must be the same on every thread. */
  seal(): number {
    this.sealed = true;
    return this.top;
  }

  /** The first word of a block belongs to the heap. The others hold whatever was there before. */
  allocate(words: number): number {
    const lines = (words + LINE - 1) >>> 4;
    const sizeClass = lines <= EXACT_LINES ? lines : EXACT_LINES + 29 - Math.clz32(lines - 1);
    const free = this.freeBlocks[sizeClass];
    if (free.length % PREFETCH === 0) this.prefetch(free, lines);
    const reused = free.pop();
    if (reused !== undefined) return reused;
    const block = this.carve(wordsIn(sizeClass));
    this.words[block] = (this.blocks++ << CLASS_BITS) | sizeClass;
    return block;
  }

  free(block: number): void {
    this.freeBlocks[this.words[block] & ((1 << CLASS_BITS) - 1)].push(block);
  }

  wordsOf(block: number): number {
    return wordsIn(this.words[block] & ((1 << CLASS_BITS) - 1));
  }

  /** Blocks are numbered densely, so that an ordinary array can hold something for each. */
  numberOf(block: number): number {
    return this.words[block] >> CLASS_BITS;
  }

  /** Writes to the blocks that are next in turn, so that their cache misses overlap. */
  private prefetch(free: readonly number[], lines: number): void {
    for (let i = Math.max(0, free.length - PREFETCH); i < free.length; i++) {
      this.words[free[i] + 1] = 0;
      if (lines > 1) this.words[free[i] + LINE] = 0;
    }
  }

  private carve(words: number): number {
    const start = this.top;
    if (start + words > this.words.length) {
      throw new StarpuError(
        'ENOMEM',
        'the task graph has filled its 1 GiB; wait for some tasks, or unregister some handles, first',
      );
    }
    this.top += words;
    return start;
  }
}

function wordsIn(sizeClass: number): number {
  return LINE * (sizeClass <= EXACT_LINES ? sizeClass : 2 ** (sizeClass - EXACT_LINES + 3));
}
