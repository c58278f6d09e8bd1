// From a path to a stream of text. Compression and encoding are told from the first bytes, never the name.
import { open } from 'node:fs/promises';
import { pipeline } from 'node:stream';
import { StringDecoder } from 'node:string_decoder';
import { createGunzip } from 'node:zlib';

const CHUNK_BYTES = 1 << 18;
/** One tar header, the longest thing that is recognised. */
const SNIFF_BYTES = 512;
/** Deflate cannot shrink data by more than this factor. */
const MAX_DEFLATE_RATIO = 1032;

const GZIP = '\x1f\x8b';
const FOREIGN: [offset: number, magic: string, cause: string][] = [
  [257, 'ustar', 'this is a tar archive; unpack it and name the .mtx file inside'],
  [0, 'PK\x03\x04', 'this is a zip archive; unpack it and name the .mtx file inside'],
  [0, 'BZh', 'bzip2 is not supported, only gzip; decompress the file first'],
  [0, '\xfd7zXZ', 'xz is not supported, only gzip; decompress the file first'],
  [0, '\x28\xb5\x2f\xfd', 'zstd is not supported, only gzip; decompress the file first'],
  [0, GZIP, 'the file is compressed twice; decompress it first'],
  [0, 'MATLAB', 'this is a MATLAB file, not Matrix Market'],
  [0, '\xff\xfe\0\0', 'UTF-32 is not supported; save the file as UTF-8'],
  [0, '\0\0\xfe\xff', 'UTF-32 is not supported; save the file as UTF-8'],
];

/** The bytes cannot be turned into text. The scanner adds the file and the line that it had reached. */
export class UndecodableError extends Error {}

type Bytes = AsyncIterable<Buffer>;

export class TextSource {
  /** An upper bound on the characters of the text, known once the first chunk is out; 0 for a pipe. */
  maxLength = 0;
  readonly chunks: AsyncGenerator<string, void>;

  constructor(path: string | URL) {
    this.chunks = this.#read(path);
  }

  async *#read(path: string | URL): AsyncGenerator<string, void> {
    const file = await open(path);
    const stream = file.createReadStream({ highWaterMark: CHUNK_BYTES });
    try {
      this.maxLength = (await file.stat()).size;
      let [head, bytes] = await peek(stream);
      if (hasMagic(head, 0, GZIP)) {
        this.maxLength *= MAX_DEFLATE_RATIO;
        [head, bytes] = await peek(gunzip(bytes));
      }
      for (const [offset, magic, cause] of FOREIGN) {
        if (hasMagic(head, offset, magic) && !hasMagic(head, 0, '%')) throw new UndecodableError(cause);
      }
      yield* decode(bytes, head);
    } finally {
      stream.destroy();
    }
  }
}

function hasMagic(head: Buffer, offset: number, magic: string): boolean {
  return head.toString('latin1', offset, offset + magic.length) === magic;
}

/** The first bytes, and the whole stream again. Nothing is read twice, so pipes work. */
async function peek(bytes: Bytes): Promise<[Buffer, Bytes]> {
  const iterator = bytes[Symbol.asyncIterator]();
  let head = Buffer.alloc(0);
  while (head.length < SNIFF_BYTES) {
    const next = await iterator.next();
    if (next.done) break;
    head = Buffer.concat([head, next.value]);
  }
  async function* whole(): Bytes {
    yield head;
    yield* { [Symbol.asyncIterator]: () => iterator };
  }
  return [head, whole()];
}

async function* gunzip(bytes: Bytes): Bytes {
  try {
    // The pipeline hands any error to its last stream, and so to this loop.
    yield* pipeline(bytes, createGunzip({ chunkSize: CHUNK_BYTES }), () => {});
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (code === 'Z_BUF_ERROR') throw new UndecodableError('the gzip data is truncated');
    if (code?.startsWith('Z_')) throw new UndecodableError(`the gzip data is corrupt (${message})`);
    throw error;
  }
}

/** A banner starts with an ASCII character, so UTF-16 shows in two bytes even without a byte-order mark. */
function utf16Order(head: Buffer): 'utf-16le' | 'utf-16be' | undefined {
  if (hasMagic(head, 0, '\xff\xfe') || (head[0] !== 0 && head[1] === 0)) return 'utf-16le';
  if (hasMagic(head, 0, '\xfe\xff') || (head[0] === 0 && head[1] > 0)) return 'utf-16be';
  return undefined;
}

/** Bytes of a legacy code page become U+FFFD: harmless in a comment, an error anywhere else. */
async function* decode(bytes: Bytes, head: Buffer): AsyncGenerator<string, void> {
  const order = utf16Order(head);
  if (order) {
    const decoder = new TextDecoder(order);
    for await (const chunk of bytes) yield decoder.decode(chunk, { stream: true });
    yield decoder.decode();
  } else {
    const decoder = new StringDecoder('utf8');
    for await (const chunk of bytes) yield decoder.write(chunk);
    yield decoder.end();
  }
}
