import {
  chmodSync,
  lstatSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readMatrixMarket, writeMatrixMarket } from 'starpu-ts/linalg';
import { mtx, scratch } from './support.js';

const { folder, put } = scratch();
const vector = { data: [7, 8], nx: 2 };
const vectorText = mtx('array real general', '2 1', '7', '8');

test.each([
  ['a vector as one column', vector, vectorText],
  [
    'a strided matrix column by column',
    { data: Float32Array.of(1, 2, NaN, 3, 4), nx: 2, ny: 2, ld: 3 },
    mtx('array real general', '2 2', '1', '3', '2', '4'),
  ],
  [
    'a part of a CSR matrix as coordinates',
    { data: [0.5, -1], colind: [2, 0], rowptr: [4, 5, 5, 6], ncol: 3, firstEntry: 4 },
    mtx('coordinate real general', '3 3 2', '1 3 0.5', '3 1 -1'),
  ],
])('writes %s', async (_, matrix, text) => {
  const file = put('old');
  await writeMatrixMarket(file, matrix);
  expect(readFileSync(file, 'utf8')).toBe(text);
});

test('every double reads back bit for bit', async () => {
  const doubles = fc.sample(fc.double({ noNaN: true, noDefaultInfinity: true }), { seed: 3, numRuns: 9999 });
  const data = Float64Array.from([...doubles, -0]);
  const file = join(folder, 'doubles.mtx');
  await writeMatrixMarket(file, { data, nx: 50, ny: 200 });
  const back = await readMatrixMarket(file);
  expect(data.filter((value, k) => !Object.is(value, back.data[k]))).toHaveLength(0);
});

test('a name that ends in .gz is compressed', async () => {
  await writeMatrixMarket(join(folder, 'x.mtx.gz'), vector);
  expect(String(gunzipSync(readFileSync(join(folder, 'x.mtx.gz'))))).toBe(vectorText);
});

test.each([
  ['NaN after much has been written', { data: new Float64Array(1e5).fill(NaN, 99_999), nx: 1e5 }],
  ['too few numbers', { data: [1, 2, 3], nx: 2, ny: 2 }],
  ['a column out of range', { data: [1], colind: [1], rowptr: [0, 1], ncol: 1 }],
])('%s leaves the old file and nothing else', async (_, matrix) => {
  const own = mkdtempSync(join(folder, 'atomic-'));
  writeFileSync(join(own, 'x.mtx'), 'old');
  await expect(writeMatrixMarket(join(own, 'x.mtx'), matrix)).rejects.toMatchObject({ code: 'EINVAL' });
  expect(readdirSync(own)).toEqual(['x.mtx']);
  expect(readFileSync(join(own, 'x.mtx'), 'utf8')).toBe('old');
});

test.skipIf(process.platform === 'win32')(
  'a link stays a link and its file keeps its permissions',
  async () => {
    const file = put('old');
    const link = join(folder, 'link.mtx');
    chmodSync(file, 0o600);
    symlinkSync(file, link);
    await writeMatrixMarket(link, vector);
    expect(lstatSync(link).isSymbolicLink()).toBe(true);
    expect(readFileSync(file, 'utf8')).toBe(vectorText);
    expect(statSync(file).mode & 0o777).toBe(0o600);
  },
);
