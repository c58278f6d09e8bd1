/** The constants of a trace file. docs/profiling.md describes it. */
export const MAGIC = 'starpu-ts trace\n';
export const VERSION = 1;

/** A block is its type and the bytes of its content, as two little-endian 32-bit words, and then the content. */
export const BLOCK_HEADER_BYTES = 8;

export const enum BlockType {
  /** JSON: the version, and a `TraceHeader`. */
  Header = 1,
  /** JSON: more names. */
  Names,
  /** These four hold rows of little-endian doubles. Edges hold ids. */
  Tasks,
  Edges,
  Transfers,
  Chains,
  End,
}
