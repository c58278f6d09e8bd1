import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { bench, faultOf, wait } from '../fixtures/simulator.js';

const AREA = { address: 16384, size: 32768 };

function setUp(options, seed) {
  const parts = bench({ checkRaces: true, seed });
  return { ...parts, cache: parts.spu.createCache(AREA, options) };
}

describe('replacement', () => {
  test('32 KiB of words miss 256 times, and then never', () => {
    const { spu, main } = bench();
    const [cache, words] = [spu.createCache(AREA), new Int32Array(main.buffer)];
    for (const pass of [1, 2]) {
      expect(Int32Array.from({ length: 8192 }, (_, i) => cache.read(words, i))).toEqual(words.slice(0, 8192));
      expect(cache.stats).toMatchObject({ misses: 256, hits: 8192 * pass - 256, evictions: 0 });
    }
  });

  test.each([
    ['the least recently used', false, 1],
    ['never a locked one', true, 2],
  ])('a fifth line at stride 8192 evicts one: %s', (_, locks, evicted) => {
    const { cache, main } = setUp();
    const pointers = [0, 1, 2, 3, 0].map((i) => cache.pointer(main, 8192 * i, 'r'));
    if (locks) cache.lock(pointers[1]);
    expect(cache.pointer(main, 8192 * 4, 'r')).toBe(pointers[evicted]);
    for (const i of [0, 1, 2, 3]) if (i !== evicted) cache.read(main, 8192 * i);
    expect(cache.stats).toMatchObject({ misses: 5, evictions: 1 });
  });

  test('all ways but one can be locked, and locks nest', () => {
    const { cache, main } = setUp();
    const pointers = [0, 1, 2, 3].map((i) => cache.pointer(main, 8192 * i, 'r'));
    for (const i of [0, 0, 1, 2]) cache.lock(pointers[i]);
    cache.unlock(pointers[0]);
    expect(() => cache.lock(pointers[3])).toThrow(/must stay unlocked/);
    cache.unlock(pointers[0]);
    cache.lock(pointers[3]);
    expect(cache.pointer(main, 8192 * 4, 'r')).toBe(pointers[0]);
  });
});

describe('writing back', () => {
  test('happens only on eviction or flush', () => {
    const { cache, main, spu } = setUp();
    cache.write(main, 0, 0);
    cache.write(main, 128, 0);
    for (const i of [1, 2, 3]) cache.read(main, 8192 * i);
    expect([main[0], main[128]]).toEqual([1, 129]);
    cache.read(main, 8192 * 4);
    expect([main[0], main[128]]).toEqual([0, 129]);
    cache.flush();
    expect([main[0], main[128]]).toEqual([0, 0]);
    expect(cache.stats).toMatchObject({ writeBacks: 2, bytesWritten: 2 });
    expect(spu.stats.bytesOut).toBe(2);
  });

  /** Two SPEs write the even and the odd bytes of a line. Returns how many end up right. */
  function evenAndOdd(order, flush) {
    const { spu, other, main } = bench({ checkRaces: true });
    main.fill(0);
    const writers = [spu, other].map((port, parity) => {
      const cache = port.createCache(AREA);
      for (let i = parity; i < 128; i += 2) cache.write(main, i, 255 - i);
      return { port, cache, main };
    });
    for (const parity of order) flush(writers[parity]);
    return main.slice(0, 128).filter((byte, i) => byte === 255 - i).length;
  }

  test.each([[[0, 1]], [[1, 0]]])('keeps even and odd bytes in order %j, unlike whole lines', (order) => {
    expect(evenAndOdd(order, ({ cache }) => cache.flush())).toBe(128);
    const wholeLine = ({ port, cache, main }) => {
      port.mfc_put(cache.pointer(main, 0, 'r'), port.addressOf(main), 128, 0);
      wait(port, 0);
    };
    expect(evenAndOdd(order, wholeLine)).toBe(64);
  });

  test("a flush lets others' writes appear", () => {
    const { cache, main } = setUp({ readOnly: true });
    cache.read(main, 5);
    main[5] = 99;
    expect(cache.read(main, 5)).toBe(6);
    cache.flush();
    expect(cache.read(main, 5)).toBe(99);
  });

  test('a locked pointer outlives a flush, and writes only what it then changes', () => {
    const { cache, main, spu } = setUp();
    const ls = cache.pointer(main, 0, 'rw', 2);
    cache.lock(ls);
    spu.ls.set([10, 20], ls);
    main[2] = 30;
    cache.flush();
    expect([...main.slice(0, 3), spu.ls[ls + 2]]).toEqual([10, 20, 30, 30]);
    spu.ls[ls] = 11;
    main[1] = 21;
    cache.unlock(ls);
    cache.flush();
    expect([...main.subarray(0, 3)]).toEqual([11, 21, 30]);
  });
});

test('touch does not block, dirties nothing, and keeps the tag mask', () => {
  const { cache, main, spu } = setUp();
  spu.mfc_write_tag_mask(0x50);
  const ls = cache.touch(main, 200);
  expect(spu.ls[ls]).toBe(0);
  cache.wait(ls);
  expect(spu.ls[ls]).toBe(201);
  cache.flush();
  expect([spu.stats.bytesOut, spu.mfc_read_tag_mask()]).toEqual([0, 0x50]);
});

test('more touches than the race checker holds need no wait', () => {
  const { spu } = bench({ checkRaces: true });
  const bytes = new Uint8Array(new SharedArrayBuffer(16 * 4200)).fill(7);
  const cache = spu.createCache({ address: 0, size: 2 ** 17 }, { line: 16, sets: 4096, ways: 2 });
  for (let i = 0; i < bytes.length; i += 16) cache.touch(bytes, i);
  expect([cache.read(bytes, 0), cache.read(bytes, bytes.length - 1), cache.stats.misses]).toEqual([
    7, 7, 4200,
  ]);
});

test('an item can be named by type and address', () => {
  const { cache, main, ea } = setUp();
  cache.write(Float64Array, ea + 8, 0.1);
  expect(cache.read(new Float64Array(main.buffer), 1)).toBe(0.1);
  cache.flush();
  expect(new Float64Array(main.buffer)[1]).toBe(0.1);
});

test('random accesses equal a plain array, at any start and length, and spare the neighbours', () => {
  const scenario = fc.record({
    Type: fc.constantFrom(Uint8Array, Int16Array, Float32Array, Float64Array, BigInt64Array),
    options: fc.record({
      line: fc.constantFrom(16, 32, 128, 4096),
      sets: fc.constantFrom(1, 2),
      ways: fc.constantFrom(1, 2, 4),
    }),
    before: fc.nat(40),
    length: fc.integer({ min: 1, max: 300 }),
    after: fc.constantFrom(0, 0, 1, 7, 200),
    seed: fc.nat(),
    steps: fc.array(
      fc.tuple(
        fc.constantFrom('read', 'read', 'write', 'write', 'write', 'touch', 'pointer', 'flush'),
        fc.oneof(fc.constantFrom(0, -1), fc.nat(299)),
        fc.nat(255),
      ),
      { minLength: 50, maxLength: 150 },
    ),
  });
  const check = ({ Type, options, before, length, after, seed, steps }) => {
    const { spu, cache } = setUp(options, seed);
    const unit = Type.BYTES_PER_ELEMENT;
    const memory = new Uint8Array(new SharedArrayBuffer((before + length) * unit + after)).fill(1);
    const expected = memory.slice();
    const [array, model] = [memory, expected].map(({ buffer }) => new Type(buffer, before * unit, length));
    for (const [step, place, number] of steps) {
      const i = (place + length) % length;
      const value = Type === BigInt64Array ? BigInt(number) : number;
      if (step === 'read') expect(cache.read(array, i)).toBe(model[i]);
      else if (step === 'write') cache.write(array, i, (model[i] = value));
      else if (step === 'touch') cache.touch(array, i);
      else if (step === 'flush') cache.flush();
      else new Type(spu.ls.buffer, cache.pointer(array, i, 'rw'), 1)[0] = model[i] = value;
      // Another writer's bytes, which a stale line must not put back.
      for (const bytes of [memory, expected])
        bytes.fill(number, 0, before * unit).fill(number, bytes.length - after);
    }
    cache.flush();
    expect(Buffer.compare(memory, expected)).toBe(0);
  };
  fc.assert(fc.property(scenario, check), { seed: 8, numRuns: 60 });
});

test.each([
  [/line must be a power of two from 16/, ({ spu }) => spu.createCache(AREA, { line: 48 })],
  [/sets must be a power of two/, ({ spu }) => spu.createCache(AREA, { sets: 0 })],
  [/ways must be/, ({ spu }) => spu.createCache(AREA, { ways: 0 })],
  [/readOnly must be/, ({ spu }) => spu.createCache(AREA, { readOnly: 1 })],
  [/unknown key 'lines'/, ({ spu }) => spu.createCache(AREA, { lines: 16 })],
  [/needs 65536 bytes, but its area has 32768/, ({ spu }) => spu.createCache(AREA, { sets: 128 })],
  [/context.workspace/, ({ spu }) => spu.createCache()],
  [/multiple of 16/, ({ spu }) => spu.createCache({ ...AREA, address: 8 })],
  [/overlaps spu.scratch/, ({ spu }) => spu.createCache({ ...AREA, address: 229376 })],
  [/read-only/, ({ spu, main }) => spu.createCache(AREA, { readOnly: true }).write(main, 0, 1)],
  [/index 65536: the cached array has 65536/, ({ cache, main }) => cache.read(main, 65536)],
  [/index -1/, ({ cache, main }) => cache.write(main, -1, 0)],
  [/shared memory/, ({ cache }) => cache.read(new Int32Array(4), 0)],
  [/a type such as Float32Array/, ({ cache, ea }) => cache.read(ea)],
  [/multiple of 4/, ({ cache, ea }) => cache.read(Int32Array, ea + 2)],
  [/is a number, not 1n/, ({ cache, main }) => cache.write(main, 0, 1n)],
  [/span two lines/, ({ cache, main }) => cache.pointer(main, 127, 'r', 2)],
  [/'r' or 'rw'/, ({ cache, main }) => cache.pointer(main, 0)],
  [/holds no line/, ({ cache }) => cache.lock(AREA.address)],
  [/not locked/, ({ cache, main }) => cache.unlock(cache.touch(main, 0))],
])('misuse is EINVAL: %s', (message, misuse) => {
  expect(faultOf(() => misuse(setUp()))).toMatchObject({
    code: 'EINVAL',
    message: expect.stringMatching(message),
  });
});
