// Blurs a PNG, and counts the brightness of the result by a reduction. Run: node examples/image.js [INPUT [OUTPUT]]
// Without paths it draws a picture of its own, and writes to a temporary folder.
import assert from 'node:assert';
import { mkdtempSync, readFileSync, realpathSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { PNG } from 'pngjs';
import { init, parallelFor, reduce } from 'starpu-ts';

// A row is 4 bytes a pixel: red, green, blue and alpha. Beyond the edges, the edge repeats.
function blur(band, image, { start }) {
  const { data, nx, ny, ld } = image;
  for (let y = 0; y < band.ny; y++) {
    const rows = [-1, 0, 1].map((dy) => Math.min(ny - 1, Math.max(0, start + y + dy)) * ld);
    for (let x = 0; x < nx; x++) {
      const [left, right] = [x < 4 ? x : x - 4, x >= nx - 4 ? x : x + 4];
      const across = (row) => data[row + left] + 2 * data[row + x] + data[row + right];
      band.data[y * band.ld + x] = (across(rows[0]) + 2 * across(rows[1]) + across(rows[2]) + 8) >> 4;
    }
  }
}

function count({ data, nx, ny, ld }, histogram) {
  for (let y = 0; y < ny; y++)
    for (let i = y * ld; i < y * ld + nx; i += 4)
      histogram[(77 * data[i] + 150 * data[i + 1] + 29 * data[i + 2]) >> 8]++;
}

export async function pipeline(rt, { width, height, data }) {
  const blurred = Buffer.alloc(data.length);
  const histogram = new Uint32Array(256);
  const [from, to] = [data, blurred].map((array) => rt.matrix(array, { nx: 4 * width, ny: height }));
  // The second loop reads what the first writes, so the runtime orders them.
  await Promise.all([
    parallelFor(rt, [[to, 'w']], blur, { whole: [from] }),
    reduce(rt, to, count, { into: histogram, identity: 0, combine: (a, b) => a + b }),
    from.unregister(),
    to.unregister(),
  ]);
  return { blurred, histogram };
}

/** Whatever the file's colour type and depth, the pixels are RGBA of 8 bits each. */
function readPng(path) {
  const bytes = readFileSync(path);
  try {
    return PNG.sync.read(bytes);
  } catch (cause) {
    throw new Error(`${path} is not a PNG, or is damaged`, { cause });
  }
}

function draw(path, width, height) {
  const data = Buffer.alloc(4 * width * height);
  for (let y = 0; y < height; y++)
    for (let x = 0; x < width; x++) data.set([x, y, (x ^ y) & 16 ? 255 : 0, 255], 4 * (y * width + x));
  writeFileSync(path, PNG.sync.write({ width, height, data }));
  return path;
}

async function main(input, output) {
  let folder;
  const temporary = (name) => join((folder ??= mkdtempSync(join(tmpdir(), 'starpu-ts-image-'))), name);
  input ??= draw(temporary('picture.png'), 256, 192);
  const { width, height, data } = readPng(input);
  output ??= temporary('blurred.png');
  const rt = await init();
  const { blurred, histogram } = await pipeline(rt, { width, height, data });
  await rt.shutdown();
  writeFileSync(output, PNG.sync.write({ width, height, data: blurred }));

  // The same two functions, called once on the whole picture.
  const viewOf = (bytes) => ({ data: bytes, nx: 4 * width, ny: height, ld: 4 * width });
  const [pixels, counts] = [Buffer.alloc(data.length), new Uint32Array(256)];
  blur(viewOf(pixels), viewOf(data), { start: 0 });
  count(viewOf(pixels), counts);
  assert(readPng(output).data.equals(pixels), 'the file differs from the serial result');
  assert.deepEqual(histogram, counts);

  console.log(`blurred ${input} (${width} x ${height}) into ${output}`);
  for (let level = 0; level < 256; level += 32) {
    const share = histogram.subarray(level, level + 32).reduce((a, b) => a + b) / (width * height);
    console.log(`brightness ${String(level).padStart(3)}+ ${'#'.repeat(Math.round(60 * share))}`);
  }
}

if (process.argv[1] && realpathSync(process.argv[1]) === import.meta.filename) {
  await main(...process.argv.slice(2)).catch((error) => {
    console.error(error.message);
    process.exitCode = 1;
  });
}
