import { closeSync, openSync, readSync } from 'node:fs';
import { invalid } from '../core/errors.js';
import { BLOCK_HEADER_BYTES, type BlockType, MAGIC } from './format.js';

/** Far above what is ever written. A larger size is damage, and is not allocated. */
const MAX_BLOCK_BYTES = 2 ** 26;

/** The whole blocks of a trace file, which may be a pipe. Each content has an `ArrayBuffer` of its own. */
export function* blocksOf(path: string): Generator<{ type: BlockType; content: Buffer }> {
  const descriptor = openSync(path, 'r');
  const read = (length: number): Buffer | undefined => {
    const bytes = Buffer.from(new ArrayBuffer(length));
    for (let done = 0; done < length;) {
      const more = readSync(descriptor, bytes, done, length - done, null);
      if (more === 0) return undefined;
      done += more;
    }
    return bytes;
  };
  try {
    if (read(MAGIC.length)?.toString('latin1') !== MAGIC)
      throw invalid(
        'it is no trace of starpu-ts; record one with the option trace, or STARPU_GENERATE_TRACE=1',
      );
    for (let header; (header = read(BLOCK_HEADER_BYTES));) {
      const length = header.readUInt32LE(4);
      if (length > MAX_BLOCK_BYTES) throw invalid(`it is damaged: a block claims ${length} bytes`);
      const content = read(length);
      if (!content) return;
      yield { type: header.readUInt32LE(0), content };
    }
  } finally {
    closeSync(descriptor);
  }
}
