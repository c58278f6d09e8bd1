import { closeSync, writeSync } from 'node:fs';
import { endianness } from 'node:os';
import { BLOCK_HEADER_BYTES, BlockType, MAGIC, VERSION } from './format.js';
import type { TraceHeader } from './trace.js';

/** Rows that wait for a block. Small enough to stay in the processor's cache. */
const BLOCK_ROWS = 2048;

/** Rows of one table, on their way to the file. */
export class Rows {
  readonly cells: Float64Array;
  private length = 0;

  constructor(
    private readonly file: TraceFileWriter,
    private readonly type: BlockType,
    private readonly width: number,
  ) {
    this.cells = new Float64Array(BLOCK_ROWS * width);
  }

  /** Returns where in `cells` the new row is to be written. */
  add(): number {
    if (this.length === this.cells.length) this.flush();
    return (this.length += this.width) - this.width;
  }

  addAll(cells: readonly number[]): void {
    for (let from = 0; from < cells.length; from += this.width) {
      const at = this.add();
      for (let i = 0; i < this.width; i++) this.cells[at + i] = cells[from + i];
    }
  }

  flush(): void {
    const bytes = Buffer.from(this.cells.buffer, 0, 8 * this.length);
    if (this.length > 0) this.file.block(this.type, endianness() === 'LE' ? bytes : bytes.swap64());
    this.length = 0;
  }
}

/** Writes as the run goes, so that memory stays flat and a crash leaves most of the trace. Never throws. */
export class TraceFileWriter {
  private isOpen = true;

  constructor(
    private readonly descriptor: number,
    header: TraceHeader,
    /** Called at most once. Nothing is written after it. */
    private readonly failed: (cause: unknown) => void,
  ) {
    this.write(Buffer.from(MAGIC));
    this.json(BlockType.Header, { version: VERSION, ...header });
  }

  json(type: BlockType, value: unknown): void {
    this.block(type, Buffer.from(JSON.stringify(value)));
  }

  block(type: BlockType, content: Uint8Array): void {
    const header = Buffer.alloc(BLOCK_HEADER_BYTES);
    header.writeUInt32LE(type, 0);
    header.writeUInt32LE(content.length, 4);
    this.write(header);
    this.write(content);
  }

  /** Returns whether the file is whole. */
  close(): boolean {
    this.block(BlockType.End, new Uint8Array(0));
    if (!this.isOpen) return false;
    this.isOpen = false;
    try {
      closeSync(this.descriptor);
      return true;
    } catch (cause) {
      this.failed(cause);
      return false;
    }
  }

  private write(bytes: Uint8Array): void {
    try {
      for (let done = 0; this.isOpen && done < bytes.length;) done += writeSync(this.descriptor, bytes, done);
    } catch (cause) {
      this.isOpen = false;
      this.failed(cause);
      closeSync(this.descriptor);
    }
  }
}
