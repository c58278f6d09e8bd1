import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import * as intrinsics from '../../dist/drivers/cell/intrinsics/index.js';

// A plain object, since the tables look functions up by name.
const spu = { ...intrinsics };

// The oracle holds a register as one 128-bit BigInt and a lane as a BigInt.
const WIDTH = {
  uchar16: 8,
  char16: 8,
  ushort8: 16,
  short8: 16,
  uint4: 32,
  int4: 32,
  float4: 32,
  ullong2: 64,
  llong2: 64,
  double2: 64,
};
const ALL = Object.keys(WIDTH);
const B = ['uchar16', 'char16'];
const H = ['ushort8', 'short8'];
const W = ['uint4', 'int4'];
const UNSIGNED = { 8: 'uchar16', 16: 'ushort8', 32: 'uint4', 64: 'ullong2' };

const split = (bits, width) =>
  Array.from({ length: 128 / width }, (_, i) => BigInt.asUintN(width, bits >> BigInt(128 - width * (i + 1))));
const join = (lanes) =>
  lanes.reduce(
    (bits, x) => (bits << BigInt(128 / lanes.length)) | BigInt.asUintN(128 / lanes.length, BigInt(x)),
    0n,
  );
const lanes = (type, bits) =>
  split(bits, WIDTH[type]).map((x) => (type[0] === 'u' ? x : BigInt.asIntN(WIDTH[type], x)));
const vec = (type, bits) => spu[`vec_${type}`](spu.vec_uint4(split(bits, 32).map(Number)));
const show = (type, bits) =>
  `${type} ${BigInt.asUintN(128, bits).toString(16).toUpperCase().padStart(32, '0')}`;

function expectBits(actual, type, expected) {
  const bits = Array.isArray(expected) ? join(expected) : expected;
  expect(`${actual.type} ${String(actual).replaceAll(' ', '')}`).toBe(show(type, bits));
}

const edges = fc.constantFrom(0, 1, 0x7fffffff, 0x80000000, 0xffffffff, 0x8000, 0xffff, 0x7fff8000);
const register = fc
  .array(fc.oneof(edges, fc.noBias(fc.integer({ min: 0, max: 2 ** 32 - 1 }))), { minLength: 4, maxLength: 4 })
  .map(join);
const integer = fc.oneof(fc.integer({ min: -300, max: 300 }), fc.integer());

/** Runs `check(type, a, b, c, n)` on three registers and an integer. */
function expectAlways(types, check) {
  const property = fc.property(fc.constantFrom(...types), register, register, register, integer, check);
  fc.assert(property, { seed: 1, numRuns: 200 });
}

describe('lanes', () => {
  const INTEGERS = ALL.filter((type) => type !== 'float4' && type !== 'double2');

  test('constructors, casts, lanes() and spu_extract agree on lane order', () => {
    expectAlways(INTEGERS, (t, a, _b, _c, n) => {
      const values = lanes(t, a).map((x) => (WIDTH[t] === 64 ? x : Number(x)));
      expectBits(spu[`vec_${t}`](...values), t, a);
      expect(vec(t, a).lanes()).toEqual(values);
      expect(spu.spu_extract(vec(t, a), n)).toBe(values.at(n % values.length));
    });
  });

  test('spu_splats, spu_insert and spu_promote wrap the value and the index', () => {
    expectAlways(INTEGERS, (t, a, b, _c, n) => {
      const x = Number(BigInt.asIntN(40, b));
      const old = lanes(t, a);
      expectBits(
        spu.spu_splats(x, spu[`vec_${t}`]),
        t,
        old.map(() => x),
      );
      expectBits(spu.spu_insert(x, vec(t, a), n), t, old.with(n % old.length, x));
      expectBits(spu.spu_promote(x, n, spu[`vec_${t}`]), t, old.map(() => 0).with(n % old.length, x));
    });
  });

  test.each([
    ['char16', 'short8'],
    ['short8', 'int4'],
    ['int4', 'llong2'],
  ])('spu_extend widens %s', (from, to) => {
    expectAlways([from], (t, a) =>
      expectBits(
        spu.spu_extend(vec(t, a)),
        to,
        lanes(t, a).filter((_, i) => i % 2),
      ),
    );
  });
});

describe('lane by lane', () => {
  const mod = (n, m) => ((n % m) + m) % m;
  const u = BigInt.asUintN;
  const same = (t) => t;
  const mask = (t) => UNSIGNED[WIDTH[t]];
  const SMALL = [...B, ...H, ...W];
  const HW = [...H, ...W];

  // Name, types, result type, whether `b` may be a scalar, and one lane from x, y and the width.
  test.each([
    ['spu_add', HW, same, true, (x, y) => x + y],
    ['spu_sub', HW, same, false, (x, y) => x - y],
    ['spu_genc', W, same, false, (x, y) => (u(32, x) + u(32, y)) >> 32n],
    ['spu_genb', W, same, false, (x, y) => (u(32, x) + u(32, ~y) + 1n) >> 32n],
    ['spu_absd', ['uchar16'], same, false, (x, y) => (x > y ? x - y : y - x)],
    ['spu_avg', ['uchar16'], same, false, (x, y) => (x + y + 1n) / 2n],
    ['spu_cmpeq', SMALL, mask, true, (x, y) => (x === y ? -1 : 0)],
    ['spu_cmpgt', SMALL, mask, true, (x, y) => (x > y ? -1 : 0)],
    ['spu_and', ALL, same, true, (x, y) => x & y],
    ['spu_or', ALL, same, true, (x, y) => x | y],
    ['spu_xor', ALL, same, true, (x, y) => x ^ y],
    ['spu_nand', ALL, same, false, (x, y) => ~x | ~y],
    ['spu_nor', ALL, same, false, (x, y) => ~x & ~y],
    ['spu_eqv', ALL, same, false, (x, y) => x ^ ~y],
    ['spu_andc', ALL, same, false, (x, y) => x & ~y],
    ['spu_orc', ALL, same, false, (x, y) => x | ~y],
    ['spu_cntb', B, mask, false, (x) => u(8, x).toString(2).replaceAll('0', '').length],
    ['spu_cntlz', [...W, 'float4'], mask, false, (x) => (x === 0n ? 32 : 32 - u(32, x).toString(2).length)],
    ['spu_rl', HW, same, true, (x, y, w) => (u(Number(w), x) * (2n ** w + 1n)) >> (w - mod(y, w))],
    ['spu_sl', HW, same, true, (x, y, w) => x << mod(y, 2n * w)],
    ['spu_rlmask', HW, same, true, (x, y, w) => u(Number(w), x) >> mod(-y, 2n * w)],
    ['spu_rlmaska', HW, same, true, (x, y, w) => BigInt.asIntN(Number(w), x) >> mod(-y, 2n * w)],
  ])('%s', (name, types, result, scalar, oracle) => {
    expectAlways(types, (t, a, b, _c, n) => {
      const expected = (ys) => lanes(t, a).map((x, i) => oracle(x, ys[i], BigInt(WIDTH[t])));
      expectBits(spu[name](vec(t, a), vec(t, b)), result(t), expected(lanes(t, b)));
      if (!scalar || !SMALL.includes(t)) return;
      expectBits(spu[name](vec(t, a), n), result(t), expected(lanes(t, join(lanes(t, a).map(() => n)))));
    });
  });

  test('spu_sub takes its scalar first', () => {
    expectAlways(HW, (t, a, _b, _c, n) =>
      expectBits(
        spu.spu_sub(n, vec(t, a)),
        t,
        lanes(t, a).map((x) => BigInt(n) - x),
      ),
    );
  });

  test.each([
    ['spu_addx', (x, y, k) => x + y + k],
    ['spu_gencx', (x, y, k) => (x + y + k) >> 32n],
    ['spu_subx', (x, y, k) => x + u(32, ~y) + k],
    ['spu_genbx', (x, y, k) => (x + u(32, ~y) + k) >> 32n],
  ])('%s', (name, oracle) => {
    expectAlways(W, (t, a, b, c) => {
      const [xs, ys, ks] = [a, b, c].map((bits) => split(bits, 32));
      expectBits(
        spu[name](vec(t, a), vec(t, b), vec(t, c)),
        t,
        xs.map((x, i) => oracle(x, ys[i], ks[i] & 1n)),
      );
    });
  });
});

describe('across lanes', () => {
  test('the 16-bit multiplies', () => {
    expectAlways(H, (t, a, b, c, n) => {
      const wide = t === 'short8' ? 'int4' : 'uint4';
      const [x, y, z] = [vec(t, a), vec(t, b), vec(wide, c)];
      const products = (p, q, other = b) =>
        [0, 2, 4, 6].map((i) => lanes(t, a)[i + p] * lanes(t, other)[i + q]);
      const plusC = (values) => values.map((value, i) => value + lanes(wide, c)[i]);
      expectBits(spu.spu_mule(x, y), wide, products(0, 0));
      expectBits(spu.spu_mulo(x, y), wide, products(1, 1));
      expectBits(spu.spu_mulo(x, n), wide, products(1, 1, join(Array(8).fill(n))));
      expectBits(spu.spu_mhhadd(x, y, z), wide, plusC(products(0, 0)));
      if (t !== 'short8') return;
      expectBits(spu.spu_madd(x, y, z), wide, plusC(products(1, 1)));
      expectBits(
        spu.spu_mulh(x, y),
        wide,
        products(0, 1).map((p) => p << 16n),
      );
      expectBits(
        spu.spu_mulsr(x, y),
        wide,
        products(1, 1).map((p) => p >> 16n),
      );
    });
  });

  test('spu_sumb', () => {
    expectAlways(['uchar16'], (t, a, b) => {
      const sum = (bits, i) =>
        split(bits, 8)
          .slice(i, i + 4)
          .reduce((s, x) => s + x);
      expectBits(
        spu.spu_sumb(vec(t, a), vec(t, b)),
        'ushort8',
        [0, 4, 8, 12].flatMap((i) => [sum(b, i), sum(a, i)]),
      );
    });
  });

  test('spu_orx', () => {
    expectAlways(W, (t, a) =>
      expectBits(spu.spu_orx(vec(t, a)), t, [split(a, 32).reduce((s, x) => s | x), 0, 0, 0]),
    );
  });

  test('spu_gather', () => {
    expectAlways([...B, ...H, ...W, 'float4'], (t, a) => {
      const digits = lanes(t, a)
        .map((x) => x & 1n)
        .join('');
      expectBits(spu.spu_gather(vec(t, a)), 'uint4', [parseInt(digits, 2), 0, 0, 0]);
    });
  });

  test.each([
    ['spu_maskb', 'uchar16'],
    ['spu_maskh', 'ushort8'],
    ['spu_maskw', 'uint4'],
  ])('%s', (name, type) => {
    expectAlways([type], (t, _a, _b, _c, n) => {
      const digits = (n >>> 0)
        .toString(2)
        .padStart(32, '0')
        .slice(-128 / WIDTH[t]);
      expectBits(
        spu[name](n),
        t,
        [...digits].map((digit) => -digit),
      );
    });
  });

  test('spu_sel and spu_shuffle', () => {
    expectAlways(ALL, (t, a, b, c) => {
      expectBits(spu.spu_sel(vec(t, a), vec(t, b), vec(UNSIGNED[WIDTH[t]], c)), t, a ^ ((a ^ b) & c));
      const both = [...split(a, 8), ...split(b, 8)];
      const picked = split(c, 8).map((p) => (p < 128n ? both[p % 32n] : [0, 0, 0xff, 0x80][p / 32n - 4n]));
      expectBits(spu.spu_shuffle(vec(t, a), vec(t, b), vec('uchar16', c)), t, picked);
    });
  });

  const rotate = (a, n) => (a << n) | (a >> (128n - n));
  test.each([
    ['spu_rlqw', (a, n) => rotate(a, n & 7n)],
    ['spu_slqw', (a, n) => a << (n & 7n)],
    ['spu_rlmaskqw', (a, n) => a >> (-n & 7n)],
    ['spu_rlqwbyte', (a, n) => rotate(a, 8n * (n & 15n))],
    ['spu_slqwbyte', (a, n) => a << (8n * (n & 31n))],
    ['spu_rlmaskqwbyte', (a, n) => a >> (8n * (-n & 31n))],
    ['spu_rlqwbytebc', (a, n) => rotate(a, n & 0x78n)],
    ['spu_slqwbytebc', (a, n) => a << (n & 0xf8n)],
    ['spu_rlmaskqwbytebc', (a, n) => a >> ((7n - n) & 0xf8n)],
  ])('%s', (name, oracle) => {
    expectAlways(ALL, (t, a, _b, _c, n) => expectBits(spu[name](vec(t, a), n), t, oracle(a, BigInt(n))));
  });
});
