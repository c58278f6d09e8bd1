import { gzipSync } from 'node:zlib';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { readMatrixMarket } from 'starpu-ts/linalg';
import { mtx, scratch } from './support.js';

const { put } = scratch();
const general = (...lines) => mtx('coordinate real general', ...lines);
const failure = (file, options) => readMatrixMarket(file, options).then(expect.unreachable, (error) => error);

afterEach(() => vi.restoreAllMocks());

test.each([
  ['not a Matrix Market file', 1, '2 2 1\n1 1 1\n'],
  ['complex', 1, mtx('coordinate complex hermitian', '1 1 1', '1 1 1 0')],
  ['names no symmetry', 1, mtx('coordinate real', '1 1 0')],
  ['"sparse" is not supported', 1, mtx('sparse real general', '1 1 0')],
  ['end of the banner', 1, mtx('coordinate real general symmetric', '1 1 0')],
  ['pattern cannot be in array', 1, mtx('array pattern general', '1 1')],
  ['cannot be skew-symmetric', 1, mtx('coordinate pattern skew-symmetric', '1 1 0')],
  ['ends before the size line', 2, general('% nothing')],
  ['size line has 2 numbers', 2, general('2 2')],
  ['size line has 3 numbers', 2, mtx('array real general', '1 1 1', '1')],
  ['whole number, 0 or more, not -2', 2, general('-2 2 0')],
  ['must be square', 2, mtx('coordinate real symmetric', '2 3 0')],
  ['ends after 1 of the 2 entries', 3, general('2 2 2', '1 1 1')],
  ['ends after 2 of the 3 entries', 4, mtx('array real symmetric', '2 2', '1', '2')],
  ['entry is truncated', 3, general('2 2 2', '1 1', '2 2 2')],
  ['too many entries', 5, general('2 2 1', '1 1 1', '', '2 2 1')],
  ['too many entries', 6, mtx('array real symmetric', '2 2', '1', '2', '2', '3')],
  ['row index 0 is out of range', 3, general('2 2 1', '0 1 1')],
  ['column index 3 is out of range', 3, general('3 2 1', '1 3 1')],
  ['row index 4294967297 is out of range', 3, general('2 2 1', '4294967297 1 1')],
  ['1.5 is not a whole number', 3, general('2 2 1', '1.5 1 1')],
  ['unexpected "0"', 3, general('2 2 1', '1 1 1 0')],
  ['unexpected "7"', 3, mtx('coordinate pattern general', '2 2 1', '1 1 7')],
  ['one value a line', 3, mtx('array real general', '2 2', '1 2', '3 4')],
  ['not an integer', 3, mtx('coordinate integer general', '2 2 1', '1 1 0.5')],
  ['diagonal of a skew', 3, mtx('coordinate real skew-symmetric', '2 2 1', '2 2 1')],
  ['mirror image of the one on line 3', 4, mtx('coordinate real symmetric', '2 2 2', '2 1 5', '1 2 5')],
  ['sum overflows', 5, general('2 2 3', '1 2 1e308', '1 1 1', '1 2 1e308')],
  ...Object.entries({
    'not a comma': ['1,5'],
    hexadecimal: ['0x10'],
    'not finite': ['NaN', '-inf', 'Infinity', '1e309', '1D309'],
    'not a number': [
      '1.2.3',
      '1e',
      '1e+',
      '.',
      '-',
      'e5',
      '1_000',
      '5%',
      '1-2',
      '1.5-02',
      '1/2',
      '0b1',
      '1\0',
    ],
    complex: ['1+2i'],
  }).flatMap(([cause, fields]) => fields.map((field) => [cause, 3, general('1 1 1', `1 1 ${field}`)])),
])('%s, on line %i (case %#)', async (cause, line, text) => {
  const file = put(text);
  for (const as of ['dense', 'csr']) {
    const error = await failure(file, { as });
    expect(error.code).toBe('EFORMAT');
    expect(error.message).toContain(`${file}: line ${line}: `);
    expect(error.message).toContain(cause);
  }
});

describe('files that are not text', () => {
  const zipped = gzipSync(general('1 1 1', '1 1 1'));
  const tar = Buffer.alloc(1024);
  tar.write('a/a.mtx');
  tar.write('ustar', 257);
  test.each([
    ['empty', ''],
    ['gzip data is truncated', zipped.subarray(0, 30)],
    ['gzip data is truncated', zipped.subarray(0, -1)],
    ['gzip data is corrupt', zipped.map((byte, k) => (k === zipped.length - 6 ? ~byte : byte))],
    ['tar archive', gzipSync(tar)],
    ['zip archive', 'PK\x03\x04'],
    ['line is longer', Buffer.alloc(17 << 20, 'x')],
    ['not a number', Buffer.from(general('1 1 1', '1 1 12'), 'utf16le').subarray(0, -3)],
  ])('%s (case %#)', async (cause, contents) => {
    expect(await failure(put(contents))).toMatchObject({
      code: 'EFORMAT',
      message: expect.stringContaining(cause),
    });
  });
});

test('a message holds no control characters and no long quotation', async () => {
  const { message } = await failure(put(general('1 1 1', `1 1 \x1b[2J\x9b\u202e${'x'.repeat(5000)}`)));
  expect(message).toContain(String.raw`"\x1b[2J\x9b\u{202e}x`);
  expect(message.length).toBeLessThan(300);
});

describe('memory', () => {
  test('a size beyond any machine is refused dense and read sparse', async () => {
    const file = put(general('3000000 3000000 1', '3000000 1 2'));
    expect(await failure(file)).toMatchObject({
      code: 'ENOMEM',
      message: expect.stringMatching(/line 2: .*TiB/),
    });
    expect([...(await readMatrixMarket(file, { as: 'csr' })).data]).toEqual([2]);
  });

  test('indices beyond int32 are refused, not wrapped', async () => {
    expect((await failure(put(general('1 5000000000 1', '1 4294967297 1')), { as: 'csr' })).code).toBe(
      'ENOMEM',
    );
  });

  test("a container's limit counts", async () => {
    vi.spyOn(process, 'constrainedMemory').mockReturnValue(process.memoryUsage.rss() + 2 ** 26);
    expect((await failure(put(general('8000 8000 0')))).code).toBe('ENOMEM');
  });

  test('a false entry count is a truncated file, not an allocation', async () => {
    const error = await failure(put(general('2 2 9000000000000', '1 1 1')), { as: 'csr' });
    expect(error.message).toContain('truncated');
  });
});
