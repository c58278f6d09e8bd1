// pngjs writes neither palettes nor interlacing, and should not be its own oracle.
import { crc32, deflateSync } from 'node:zlib';

/** Of each pass: its first column and row, and its steps across and down. */
const ADAM7 = [
  [0, 0, 8, 8],
  [4, 0, 8, 8],
  [0, 4, 4, 8],
  [2, 0, 4, 4],
  [0, 2, 2, 4],
  [1, 0, 2, 2],
  [0, 1, 1, 2],
];

const word = (n) => [n >>> 24, (n >>> 16) & 255, (n >>> 8) & 255, n & 255];

function chunk(name, bytes) {
  const body = Buffer.from([...Buffer.from(name), ...bytes]);
  return [...word(bytes.length), ...body, ...word(crc32(body))];
}

/** For pictures of 5 by 5 or more. `bytesAt(x, y)` gives a pixel as the file stores it. */
export function encodePng({ width, height, type, depth = 8, palette, interlaced = false }, bytesAt) {
  const rows = [];
  for (const [left, top, across, down] of interlaced ? ADAM7 : [[0, 0, 1, 1]]) {
    for (let y = top; y < height; y += down) {
      rows.push(0);
      for (let x = left; x < width; x += across) rows.push(...bytesAt(x, y));
    }
  }
  return Buffer.from([
    ...Buffer.from('\x89PNG\r\n\x1a\n', 'latin1'),
    ...chunk('IHDR', [...word(width), ...word(height), depth, type, 0, 0, Number(interlaced)]),
    ...(palette ? chunk('PLTE', palette) : []),
    ...chunk('IDAT', deflateSync(Buffer.from(rows))),
    ...chunk('IEND', []),
  ]);
}
