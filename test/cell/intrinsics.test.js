import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { describe, expect, onTestFinished, test } from 'vitest';
import * as intrinsics from '../../dist/drivers/cell/intrinsics/index.js';

// A plain object, since the tables look functions up by name.
const spu = { ...intrinsics };

const { vec_uchar16, vec_uint4, vec_int4, vec_float4, vec_double2 } = spu;
const u = (x) => spu.spu_splats(x, vec_uint4);
const f = (x) => vec_float4(u(x));
const real = (x) => spu.spu_splats(x, vec_float4);
const sh = (x) => spu.vec_short8(u(x));
const ub = (x) => vec_uchar16(u(x));
const A = vec_uchar16(Array.from({ length: 16 }, (_, i) => 0xa0 + i));
const B = spu.spu_or(A, 0x10);

function expectCode(code, action, text = '') {
  expect(action).toThrow(
    expect.objectContaining({ name: 'StarpuError', code, message: expect.stringContaining(text) }),
  );
}

// A single word of a result stands for all four.
test.each([
  [
    'shuffle',
    [A, B, vec_uchar16(vec_uint4(0x001f100f, 0x80bfc0df, 0xe0ff207f, 0x03034513))],
    'A0BFB0AF 0000FFFF 8080A0BF A3A3A5B3',
  ],
  ['slqwbyte', [A, 3], 'A3A4A5A6 A7A8A9AA ABACADAE AF000000'],
  ['slqwbyte', [A, 16], '00000000'],
  ['slqwbyte', [A, 32], 'A0A1A2A3 A4A5A6A7 A8A9AAAB ACADAEAF'],
  ['rlqwbyte', [A, -1], 'AFA0A1A2 A3A4A5A6 A7A8A9AA ABACADAE'],
  ['rlmaskqwbyte', [A, -3], '000000A0 A1A2A3A4 A5A6A7A8 A9AAABAC'],
  ['rlmaskqwbyte', [A, 3], '00000000'],
  ['rlmaskqwbytebc', [A, -10], '0000A0A1 A2A3A4A5 A6A7A8A9 AAABACAD'],
  ['rlmaskqw', [spu.spu_rlmaskqwbytebc(A, 7 - 12), -12], '000A0A1A 2A3A4A5A 6A7A8A9A AABACADA'],
  ['slqw', [A, 12], '0A1A2A3A 4A5A6A7A 8A9AAABA CADAEAF0'],
  ['sl', [u(0x80000001), 1], '00000002'],
  ['sl', [u(0x80000001), 32], '00000000'],
  ['sl', [u(0x80000001), 64], '80000001'],
  ['rl', [u(0x80000001), -1], 'C0000000'],
  ['rlmask', [u(0x80000010), -4], '08000001'],
  ['rlmask', [u(0x80000010), 4], '00000000'],
  ['rlmaska', [u(0x80000010), -4], 'F8000001'],
  ['rlmaska', [u(0x80000010), -32], 'FFFFFFFF'],
  ['mule', [sh(0x0002ffff), sh(0x00030005)], '00000006'],
  ['mulo', [sh(0x0002ffff), sh(0x00030005)], 'FFFFFFFB'],
  ['mulh', [sh(0x0002ffff), sh(0x00030005)], '000A0000'],
  ['mulsr', [sh(0x0002ffff), sh(0x00030005)], 'FFFFFFFF'],
  ['sumb', [ub(0x01020304), ub(0xffffffff)], '03FC000A'],
  ['genb', [u(5), u(5)], '00000001'],
  ['genb', [u(4), u(5)], '00000000'],
  ['genbx', [u(5), u(5), u(0)], '00000000'],
  ['subx', [u(5), u(5), u(0)], 'FFFFFFFF'],
  ['gather', [vec_uint4(1, 0, 3, 2)], '0000000A 00000000 00000000 00000000'],
  ['maskw', [9], 'FFFFFFFF 00000000 00000000 FFFFFFFF'],
  ['add', [f(0x3f800000), f(0x33c00000)], '3F800000'],
  ['mul', [f(0x7f000000), f(0x40000000)], '7F800000'],
  ['mul', [f(0x7f800000), f(0x40000000)], '7FFFFFFF'],
  ['mul', [f(0x00800000), f(0x3f000000)], '00000000'],
  ['mul', [f(0xbf800000), f(0)], '00000000'],
  ['madd', [f(0x3f800800), f(0x3f800800), f(0xbf801000)], '33800000'],
  ['convtf', [u(0xffffffff), 0], '4F7FFFFF'],
  ['convts', [real(-1.75), 1], 'FFFFFFFD'],
  ['convts', [real(3e9), 0], '7FFFFFFF'],
  ['convtu', [real(-1), 0], '00000000'],
])('worked example %#: spu_%s', (name, args, expected) => {
  expect(String(spu[`spu_${name}`](...args))).toBe(
    expected.length === 8 ? Array(4).fill(expected).join(' ') : expected,
  );
});

test('a vector is immutable, and equal to another only in both type and bits', () => {
  const v = vec_int4(1, 2, 3, 4);
  v.lanes()[0] = 9;
  expect(Object.isFrozen(v)).toBe(true);
  expect(v).toEqual(vec_int4(Int32Array.of(1, 2, 3, 4)));
  expect(v).not.toEqual(vec_int4(1, 2, 3, 5));
  expect(v).not.toEqual(vec_uint4(v));
});

test('spu_insert keeps the bits of the other lanes', () => {
  expect(String(spu.spu_insert(1, vec_double2(u(0x7ff00001)), 1))).toBe(
    '7FF00001 7FF00001 3FF00000 00000000',
  );
  expect(String(spu.spu_insert(1, f(1), 6))).toBe('00000001 00000001 3F800000 00000001');
});

test('spu_hcmpeq and spu_hcmpgt halt only when the condition holds', () => {
  spu.spu_hcmpeq(1, 2);
  spu.spu_hcmpgt(-1, 0);
  spu.spu_hcmpgt(1, 1);
  expectCode('ETASK', () => spu.spu_hcmpeq(-1, 0xffffffff));
  expectCode('ETASK', () => spu.spu_hcmpgt(0xffffffff, 0));
});

describe('loads and stores', () => {
  test.each([
    [Uint8Array, 'uchar16'],
    [Int8Array, 'char16'],
    [Uint16Array, 'ushort8'],
    [Int16Array, 'short8'],
    [Uint32Array, 'uint4'],
    [Int32Array, 'int4'],
    [BigUint64Array, 'ullong2'],
    [BigInt64Array, 'llong2'],
    [Float32Array, 'float4'],
    [Float64Array, 'double2'],
  ])('elements of a %o are lanes, by index and by address', (View, type) => {
    const memory = new SharedArrayBuffer(256);
    const ls = new Uint8Array(memory, 64);
    const view = new View(memory, 64 + 32);
    const count = 16 / View.BYTES_PER_ELEMENT;
    const values = Array.from({ length: 2 * count }, (_, i) =>
      (type.includes('long') ? BigInt : Number)(i + 1),
    );
    view.set(values);
    expect(spu.vec_load(view, 1)).toEqual(spu[`vec_${type}`](values.slice(1, count + 1)));
    const first = spu.vec_load_ls(spu[`vec_${type}`], ls, 32);
    expect(first).toEqual(spu.vec_load(view, 0));
    spu.vec_store(first, view, 2 * count);
    spu.vec_store_ls(first, ls, 32 + 48);
    expect([...view.subarray(0, 4 * count)]).toEqual([...values, ...first.lanes(), ...first.lanes()]);
  });

  test('an address loses its low 4 bits and wraps at 256 KiB', () => {
    const ls = new Uint8Array(2 ** 18);
    spu.vec_store_ls(A, ls, 2 ** 18 + 31);
    spu.vec_store_ls(B, ls, -1);
    expect([ls[15], ls[16], ls[31], ls[32], ls.at(-1)]).toEqual([0, 0xa0, 0xaf, 0, 0xbf]);
    expect(spu.vec_load_ls(vec_uchar16, ls, 2 ** 32 + 17)).toEqual(A);
    expect(spu.spu_extract(vec_uint4(spu.vec_load_ls(vec_uchar16, ls, 16)), 0)).toBe(0xa0a1a2a3);
  });

  test('a float that the host reads as NaN keeps its bits', () => {
    const array = new Float32Array(4);
    spu.vec_store(f(0x7f800001), array, 0);
    expect(spu.vec_load(array, 0)).toEqual(f(0x7f800001));
  });
});

describe('misuse', () => {
  test.each(Object.keys(spu).filter((name) => name !== 'spu_mffpscr'))(
    '%s names itself in EINVAL',
    (name) => {
      expectCode('EINVAL', () => spu[name](), name);
      expectCode('EINVAL', () => spu[name]('1', null, {}), name);
    },
  );

  const SETUP = `const i = s.vec_int4(1, 2, 3, 4), u = s.vec_uint4(i), f = s.vec_float4(i), d = s.vec_double2(i),
    h = s.vec_short8(i), b = s.vec_uchar16(i), q = s.vec_llong2(i), floats = new Float32Array(8), ls = new Uint8Array(32);`;
  const run = (code) => new Function('s', `${SETUP} ${code}`)(spu);
  const RIGHT = [
    ['s.spu_add(i, 1)', 'int4'],
    ['s.spu_sub(1, h)', 'short8'],
    ['s.spu_madd(f, f, f)', 'float4'],
    ['s.spu_madd(h, h, i)', 'int4'],
    ['s.spu_mhhadd(h, h, i)', 'int4'],
    ['s.spu_extend(f)', 'double2'],
    ['s.spu_sel(f, f, s.spu_cmpgt(f, f))', 'float4'],
    ['s.spu_sel(d, d, b)', 'double2'],
    ['s.spu_rlmask(u, i)', 'uint4'],
    ['s.spu_splats(1n, s.vec_llong2)', 'llong2'],
    ['s.spu_insert(s.spu_extract(q, 0) + 1n, q, 1)', 'llong2'],
    ['s.vec_load(floats, 0)', 'float4'],
    ['s.vec_load_ls(s.vec_int4, ls, 0)', 'int4'],
    ['(s.vec_store(f, floats, 0), s.vec_float4([1, 2, 3, 4]))', 'float4'],
  ];
  const ILL_TYPED = [
    's.spu_add(i, u)',
    's.spu_add(b, b)',
    's.spu_add(f, 1)',
    's.spu_add(1, i)',
    's.spu_sub(i, 1)',
    's.spu_mul(i, i)',
    's.spu_mul(f, d)',
    's.spu_madd(h, h, h)',
    's.spu_madd(f, f, d)',
    's.spu_nmadd(f, f, f)',
    's.spu_mhhadd(h, h, u)',
    's.spu_addx(i, i, u)',
    's.spu_cmpgt(d, d)',
    's.spu_cmpeq(f, 0)',
    's.spu_and(q, 1)',
    's.spu_nand(i, 1)',
    's.spu_sel(f, f, f)',
    's.spu_shuffle(i, i, u)',
    's.spu_sl(i, h)',
    's.spu_slqw(i, i)',
    's.spu_extend(u)',
    's.spu_convts(i, 0)',
    's.spu_mtfpscr(i)',
    's.spu_splats(1)',
    's.spu_splats(1n, s.vec_int4)',
    's.vec_int4(1)',
    's.vec_int4(1, 2, 3)',
    's.vec_store(i, floats, 0)',
    's.vec_load_ls(s.vec_int4, floats, 0)',
    's.vec_load(new Uint8ClampedArray(16), 0)',
  ];
  const BAD_VALUES = [
    's.vec_int4(1, 2, 3, 0.5)',
    's.vec_int4([1, 2])',
    's.vec_float4(NaN, 0, 0, 0)',
    's.vec_llong2(2 ** 60, 0)',
    's.spu_add(i, 0.5)',
    's.spu_sl(i, NaN)',
    's.spu_extract(i, 0.5)',
    's.spu_convtf(i, 128)',
    's.spu_convtu(f, -1)',
    's.spu_hcmpeq(2 ** 32, 0)',
    's.vec_load(floats, 5)',
    's.vec_store(f, floats, -1)',
    's.vec_store_ls(i, ls, 32)',
  ];

  test.each(RIGHT)('%s gives a vec_%s', (code, type) => expect(run(`return ${code}`).type).toBe(type));
  test.each([...ILL_TYPED, ...BAD_VALUES])('%s is EINVAL', (code) => expectCode('EINVAL', () => run(code)));

  test('the compiler accepts the same calls, and rejects the ill-typed ones', () => {
    const path = (relative) => fileURLToPath(new URL(`../../${relative}`, import.meta.url));
    const directory = mkdtempSync(join(tmpdir(), 'intrinsics-'));
    onTestFinished(() => rmSync(directory, { recursive: true }));
    const source = [
      `import * as s from ${JSON.stringify(path('dist/drivers/cell/intrinsics/index.js'))};`,
      SETUP,
      ...RIGHT.map(([code, type], n) => `const v${n} = ${code}; v${n} satisfies s.vec_${type};`),
      ...ILL_TYPED.map((code) => `// @ts-expect-error\n${code};`),
    ];
    writeFileSync(join(directory, 'usage.mts'), source.join('\n'));
    const options = ['--strict', '--noEmit', '--module', 'nodenext', '--target', 'es2022', '--lib', 'es2022'];
    const args = [path('node_modules/typescript/bin/tsc'), ...options, 'usage.mts'];
    expect(spawnSync(process.execPath, args, { cwd: directory, encoding: 'utf8' })).toMatchObject({
      stdout: '',
      status: 0,
    });
  });
});
