import { expect, test } from 'vitest';
import { bench, faultOf } from '../fixtures/simulator.js';

/** Copies each way, and says whether exactly those bytes changed. The simulator refuses illegal DMA. */
function isExact({ spu, main, ea }, local, offset, size) {
  const target = new Uint8Array(main.buffer, 32768, size + 48).fill(0);
  const store = spu.ls.subarray(0, size + 48).fill(0);
  const holds = (bytes, at) =>
    bytes.every((byte, i) => byte === (i >= at && i < at + size ? main[offset + i - at] : 0));
  spu.copy_to_ls(16 + local, ea + offset, size);
  spu.copy_from_ls(target.subarray(16 + offset), 16 + local, size);
  return holds(store, 16 + local) && holds(target, 16 + offset);
}

test('copies are exact for sizes 0 to 300 at offsets 0 to 15', () => {
  const parts = bench({ seed: 1 });
  const wrong = [];
  for (let size = 0; size <= 300; size++)
    for (let offset = 0; offset < 16; offset++)
      for (const local of [0, offset, (offset + size) % 16])
        if (!isExact(parts, local, offset, size)) wrong.push({ local, offset, size });
  expect(wrong).toEqual([]);
});

test.each([
  [3, 3, 20001],
  [5, 14, 20001],
  [0, 15, 1009],
])('a copy between %i and %i of %i bytes has no race, and keeps the tag mask', (local, offset, size) => {
  const parts = bench({ checkRaces: true, seed: 2 });
  parts.spu.mfc_write_tag_mask(6);
  expect(isExact(parts, local, offset, size)).toBe(true);
  expect(parts.spu.mfc_read_tag_mask()).toBe(6);
});

test.each([
  ['EINVAL', /size of copy_to_ls/, ({ spu, ea }) => spu.copy_to_ls(0, ea, -1)],
  ['EINVAL', /local store address/, ({ spu, ea }) => spu.copy_from_ls(ea, 0.5, 1)],
  ['EINVAL', /spu.scratch/, ({ spu, ea }) => spu.copy_to_ls(spu.scratch.address - 1, ea, 2)],
  ['EINVAL', /its array has 4/, ({ spu, main }) => spu.copy_from_ls(main.subarray(0, 4), 0, 5)],
  ['EINVAL', /shared memory/, ({ spu }) => spu.copy_to_ls(0, new Uint8Array(4), 4)],
  ['EINVAL', /effective address/, ({ spu }) => spu.copy_to_ls(0, undefined, 4)],
  ['EDMAUNMAPPED', /addressOf/, ({ spu }) => spu.copy_to_ls(0, 16, 4)],
  ['EDMAEA', /pass the end/, ({ spu, ea }) => spu.copy_from_ls(ea + 65500, 0, 37)],
])('a bad copy is %s, and moves nothing: %s', (code, message, misuse) => {
  const parts = bench();
  expect(faultOf(() => misuse(parts))).toMatchObject({ code, message: expect.stringMatching(message) });
  expect(parts.spu.stats.commands).toBe(0);
});

test("a copy onto a transfer under way is a race, reported at the caller's line", () => {
  const { spu, ea } = bench({ checkRaces: true });
  spu.mfc_get(0, ea, 16, 0);
  expect(faultOf(() => spu.copy_to_ls(1, ea, 4))).toMatchObject({
    code: 'ERACE',
    message: expect.stringMatching(/software-copy.test.js.* races with/),
  });
});
