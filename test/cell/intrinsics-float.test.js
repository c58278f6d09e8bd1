import fc from 'fast-check';
import { beforeEach, describe, expect, test } from 'vitest';
import * as intrinsics from '../../dist/drivers/cell/intrinsics/index.js';

// A plain object, since the tables look functions up by name.
const spu = { ...intrinsics };

const { vec_uint4, vec_float4, vec_ullong2, vec_double2 } = spu;
const floats = (...bits) => vec_float4(vec_uint4(bits));
const doubles = (...bits) => vec_double2(vec_ullong2(bits));
const words = (v) => vec_uint4(v).lanes();
const status = () => spu.spu_mffpscr().lanes();
const reset = (modes = 0) => spu.spu_mtfpscr(vec_uint4(modes, 0, 0, 0));
const abs = (x) => (x < 0n ? -x : x);
const flush = (x, smallest) => (x !== 0 && Math.abs(x) < smallest ? (x < 0 ? -0 : 0) : x);
const array = (of, length) => fc.array(of, { minLength: length, maxLength: length });
const runs = (numRuns) => ({ seed: 1, numRuns });
beforeEach(() => reset());

/** The largest bit pattern up to `max` whose value is at most `x`: rounding by search, with no shifts. */
function floorPattern(value, max, x) {
  let [low, high] = [0n, max];
  while (low < high) {
    const middle = (low + high + 1n) / 2n;
    if (value(middle) <= x) low = middle;
    else high = middle - 1n;
  }
  return low;
}

describe('single precision', () => {
  // Exact values are integers in units of 2^-300, which is fine enough for any product.
  const UNIT = 300n;
  const MAX = 0x7fffffffn;
  function exact(pattern) {
    const bits = BigInt(pattern);
    const exponent = (bits >> 23n) & 255n;
    const magnitude = exponent === 0n ? 0n : (2n ** 23n + (bits % 2n ** 23n)) << (exponent + 150n);
    return bits > MAX ? -magnitude : magnitude;
  }
  function rounded(x, inputs = []) {
    const magnitude = floorPattern(exact, MAX, abs(x));
    const zero = exact(magnitude) === 0n;
    const unusual = (bits) =>
      (bits & 0x7fffffff) >= 0x7f800000 || ((bits & 0x7fffffff) !== 0 && exact(bits) === 0n);
    const bits = zero ? 0 : Number(magnitude) + (x < 0n ? 2 ** 31 : 0);
    const flags =
      (abs(x) > exact(MAX) ? 4 : 0) | (zero && x !== 0n ? 3 : 0) | ([...inputs, bits].some(unusual) ? 1 : 0);
    return { bits, flags };
  }
  function expectRounded(actual, expected) {
    expect([words(actual), status()]).toEqual([expected.map((e) => e.bits), expected.map((e) => e.flags)]);
    reset();
  }
  const single = fc
    .tuple(
      fc.nat(1),
      fc.oneof(fc.nat(255), fc.integer({ min: 120, max: 134 }), fc.constantFrom(0, 1, 2, 127, 254, 255)),
      fc.oneof(fc.noBias(fc.nat(0x7fffff)), fc.constantFrom(0, 1, 0x400000, 0x7fffff)),
    )
    .map(([sign, exponent, fraction]) => sign * 2 ** 31 + exponent * 2 ** 23 + fraction);
  const four = array(single, 4);

  test.each([
    ['spu_add', 2, (a, b) => a + b],
    ['spu_sub', 2, (a, b) => a - b],
    ['spu_mul', 2, (a, b) => (a * b) >> UNIT],
    ['spu_madd', 3, (a, b, c) => ((a * b) >> UNIT) + c],
    ['spu_msub', 3, (a, b, c) => ((a * b) >> UNIT) - c],
    ['spu_nmsub', 3, (a, b, c) => c - ((a * b) >> UNIT)],
  ])('%s truncates the exact result and sets the flags', (name, arity, oracle) => {
    const property = fc.property(array(four, arity), fc.boolean(), (operands, cancel) => {
      if (cancel && arity === 3)
        operands = operands.with(
          2,
          words(spu.spu_mul(floats(...operands[0]), floats(...operands[1]))).map((x, i) =>
            i % 2 ? x : (x ^ (2 ** 31)) >>> 0,
          ),
        );
      reset();
      const inputs = [0, 1, 2, 3].map((i) => operands.map((operand) => operand[i]));
      expectRounded(
        spu[name](...operands.map((bits) => floats(...bits))),
        inputs.map((bits) => rounded(oracle(...bits.map(exact)), bits)),
      );
    });
    fc.assert(property, runs(400));
  });

  test.each([
    ['spu_cmpeq', (a, b) => a === b],
    ['spu_cmpgt', (a, b) => a > b],
    ['spu_cmpabseq', (a, b) => abs(a) === abs(b)],
    ['spu_cmpabsgt', (a, b) => abs(a) > abs(b)],
  ])('%s compares values', (name, oracle) => {
    const property = fc.property(four, single, single, (a, x, y) => {
      const b = [x, y, a[2], (a[3] ^ (2 ** 31)) >>> 0];
      expect(spu[name](floats(...a), floats(...b))).toEqual(
        vec_uint4(a.map((_, i) => -oracle(exact(a[i]), exact(b[i])))),
      );
    });
    fc.assert(property, runs(200));
  });

  test('spu_convtf, spu_convts and spu_convtu scale, truncate and saturate', () => {
    const property = fc.property(four, fc.oneof(fc.nat(32), fc.nat(127)), (a, scale) => {
      for (const v of [vec_uint4(a), spu.vec_int4(a)]) {
        expectRounded(
          spu.spu_convtf(v, scale),
          v.lanes().map((x) => rounded(BigInt(x) << (UNIT - BigInt(scale)))),
        );
      }
      const clamped = (min, max) =>
        a
          .map((bits) => (exact(bits) << BigInt(scale)) / 2n ** UNIT)
          .map((x) => Number(x < min ? min : x > max ? max : x));
      expect(spu.spu_convts(floats(...a), scale).lanes()).toEqual(clamped(-(2 ** 31), 2 ** 31 - 1));
      expect(spu.spu_convtu(floats(...a), scale).lanes()).toEqual(clamped(0, 2 ** 32 - 1));
    });
    fc.assert(property, runs(200));
    expect([words(spu.spu_convtf(vec_uint4(1, 2, 0, 0), 127)), status()]).toEqual([
      [0, 0x800000, 0, 0],
      [3, 0, 0, 0],
    ]);
  });

  test('spu_re and spu_rsqrte are good to 12 bits', () => {
    const property = fc.property(single, (bits) => {
      const a = floats(bits, bits, bits, bits);
      const x = spu.spu_extract(a, 0);
      fc.pre(exact(bits) !== 0n);
      expect(Math.abs(spu.spu_extract(spu.spu_rsqrte(a), 1) * Math.sqrt(Math.abs(x)) - 1)).toBeLessThan(
        2 ** -12,
      );
      const inverse = spu.spu_extract(spu.spu_re(a), 2);
      if (Math.abs(x) > 2 ** 126) expect(inverse).toBe(0);
      else expect(Math.abs(inverse * x - 1)).toBeLessThan(2 ** -12);
    });
    fc.assert(property, runs(300));
  });

  test.each(['spu_re', 'spu_rsqrte'])('%s of zero is the largest float, and flags the lane', (name) => {
    expect(words(spu[name](vec_float4(0, 1, 1e-40, 1)))).toEqual([
      0x7fffffff, 0x3f800000, 0x7fffffff, 0x3f800000,
    ]);
    expect(status()).toEqual([1, 0, 1, 0xa00]);
  });

  test('lanes() loses no bit, and the constructor rounds to nearest and saturates', () => {
    fc.assert(
      fc.property(four, (a) => {
        expect(words(vec_float4(floats(...a).lanes()))).toEqual(a);
      }),
      runs(200),
    );
    expect(words(vec_float4(0.1, -Infinity, 2 ** 128, 1e39))).toEqual([
      0x3dcccccd, 0xffffffff, 0x7f800000, 0x7fffffff,
    ]);
  });
});

describe('double precision', () => {
  // Units of 2^-2150. The pattern of infinity reads as 2^1024, which is what rounding needs.
  const UNIT = 2150n;
  const SIGN = 2n ** 63n;
  const INFINITY = 0x7ffn << 52n;
  const NAN = 0x7ff8n << 48n;
  const [NEAREST, UP, DOWN] = [0, 2, 3];
  function magnitude(bits) {
    const [exponent, fraction] = [bits >> 52n, bits & 0xf_ffff_ffff_ffffn];
    return exponent === 0n ? fraction << 1076n : (fraction + 0x10_0000_0000_0000n) << (exponent + 1075n);
  }
  const exact = (bits) => (bits % SIGN < 2n ** 52n ? 0n : magnitude(bits % SIGN) * (bits < SIGN ? 1n : -1n));
  function rounded(x, mode) {
    const below = floorPattern(magnitude, INFINITY - 1n, abs(x));
    const inexact = magnitude(below) !== abs(x);
    const pastMiddle = 2n * abs(x) - magnitude(below) - magnitude(below + 1n);
    const away =
      mode === NEAREST
        ? pastMiddle > 0n || (pastMiddle === 0n && below % 2n === 1n)
        : mode === (x < 0n ? DOWN : UP);
    const bits = inexact && away ? below + 1n : below;
    const overflow = bits === INFINITY || abs(x) >= magnitude(INFINITY);
    const flags =
      (overflow ? 0x2000 : 0) | (inexact && below < 2n ** 52n ? 0x1000 : 0) | (inexact ? 0x800 : 0);
    return { bits: bits + (x < 0n ? SIGN : 0n), flags };
  }
  const normal = fc
    .tuple(
      fc.bigInt(0n, 1n),
      fc.oneof(fc.bigInt(1n, 2046n), fc.bigInt(1015n, 1030n), fc.constantFrom(1n, 2n, 970n, 1023n, 2046n)),
      fc.oneof(fc.noBias(fc.bigInt(0n, 2n ** 52n - 1n)), fc.constantFrom(0n, 1n, 2n ** 51n, 2n ** 52n - 1n)),
    )
    .map(([sign, exponent, fraction]) => sign * SIGN + (exponent << 52n) + fraction);

  test.each([
    ['spu_add', 2, (a, b) => a + b],
    ['spu_sub', 2, (a, b) => a - b],
    ['spu_mul', 2, (a, b) => (a * b) >> UNIT],
    ['spu_madd', 3, (a, b, c) => ((a * b) >> UNIT) + c],
    ['spu_msub', 3, (a, b, c) => ((a * b) >> UNIT) - c],
    ['spu_nmsub', 3, (a, b, c) => c - ((a * b) >> UNIT)],
    ['spu_nmadd', 3, (a, b, c) => ((a * b) >> UNIT) + c],
  ])('%s rounds once, in the mode of each lane', (name, arity, oracle) => {
    const property = fc.property(array(array(normal, 2), arity), array(fc.nat(3), 2), (operands, modes) => {
      const results = [0, 1].map((i) => oracle(...operands.map((operand) => exact(operand[i]))));
      fc.pre(!results.includes(0n));
      const expected = results.map((x, i) => rounded(x, modes[i]));
      const control = (modes[0] << 10) | (modes[1] << 8);
      reset(control);
      const actual = vec_ullong2(spu[name](...operands.map((bits) => doubles(...bits)))).lanes();
      expect(actual).toEqual(expected.map((e) => e.bits ^ (name === 'spu_nmadd' ? SIGN : 0n)));
      expect(status()).toEqual([control, expected[0].flags, expected[1].flags, 0]);
    });
    fc.assert(property, runs(300));
  });

  test('zeros, infinities and NaN behave as on the host, but denormal inputs are zeros', () => {
    const values = [0, -0, 1.5, -1.5, Infinity, -Infinity, NaN, 5e-324, -5e-324];
    for (const a of values)
      for (const b of values)
        for (const c of values) {
          const [u, v, w] = [a, b, c].map((x) => vec_double2(x, x));
          const [x, y, z] = [a, b, c].map((value) => flush(value, 2 ** -1022));
          const actual = [
            spu.spu_add(u, v),
            spu.spu_sub(u, v),
            spu.spu_mul(u, v),
            spu.spu_madd(u, v, w),
            spu.spu_msub(u, v, w),
            spu.spu_nmsub(u, v, w),
            spu.spu_nmadd(u, v, w),
          ];
          expect(actual.map(String)).toEqual(
            [x + y, x - y, x * y, x * y + z, x * y - z, z - x * y, -(x * y + z)].map((r) =>
              String(vec_double2(r, r)),
            ),
          );
        }
  });

  test('an exact zero is negative only when rounding down', () => {
    reset(DOWN << 8);
    expect(spu.spu_sub(vec_double2(1, 1), vec_double2(1, 1)).lanes()).toEqual([0, -0]);
  });

  test('special inputs are flagged, and a signalling NaN comes out quiet', () => {
    expect(spu.spu_mul(doubles(INFINITY + 1n, NAN + 1n), vec_double2(1, 1))).toEqual(doubles(NAN, NAN));
    expect(status()).toEqual([0, 0x600, 0x200, 0]);
    reset();
    spu.spu_add(vec_double2(Infinity, 5e-324), vec_double2(-Infinity, 1));
    expect(status()).toEqual([0, 0x400, 0x100, 0]);
  });

  test('spu_roundtf and spu_extend use the even lanes', () => {
    const property = fc.property(
      fc.oneof(fc.double(), fc.double({ min: 1, max: 2 }), fc.double({ min: 1e-46, max: 1e-36 })),
      (x) => {
        const narrow = spu.spu_roundtf(vec_double2(x, 3));
        const host = Math.fround(x);
        const bits = Number.isNaN(x) ? 0x7fc00000 : new Uint32Array(Float32Array.of(x).buffer)[0];
        expect(words(narrow)).toEqual([bits, 0, 0x40400000, 0]);
        expect(spu.spu_extend(narrow).lanes()).toEqual([flush(host, 2 ** -126), 3]);
      },
    );
    fc.assert(property, runs(300));
    reset((UP << 10) | (DOWN << 8));
    expect(words(spu.spu_roundtf(vec_double2(0.1, 0.1)))).toEqual([0x3dcccccd, 0, 0x3dcccccc, 0]);
  });
});

test('the status register keeps its defined bits, and flags stay until it is written', () => {
  spu.spu_mtfpscr(spu.spu_maskw(15));
  expect(String(spu.spu_mffpscr())).toBe('00000F07 00003F07 00003F07 00000F07');
  reset();
  const a = vec_float4(1, 1e30, 1e-30, 1);
  spu.spu_mul(a, a);
  spu.spu_add(a, a);
  expect(status()).toEqual([0, 5, 3, 0]);
});
