import { describe, expect, it } from 'vitest';
import { bench, faultOf, NOTIFY, wait, writeList } from '../fixtures/simulator.js';

const LIST = 0x30000;
const get = (spu, ea) => spu.mfc_get(0, ea, 128, 0);
const put = (spu, ea) => spu.mfc_put(0, ea, 128, 0);
const read = (spu) => spu.race_check_access(64, 4, 'r');
const write = (spu) => spu.race_check_access(64, 4, 'w');
const getList = (spu, ea) =>
  spu.mfc_getl(
    0,
    ea,
    LIST,
    writeList(spu, LIST, [
      [NOTIFY + 128, 0],
      [128, 0],
    ]),
    0,
  );
const seeStall = (spu) => spu.mfc_read_list_stall_status();
const resume = (spu) => spu.mfc_write_list_stall_ack(0);
const reserve = (spu, ea) => spu.mfc_getllar(0, ea);
const fillQueue = (spu) => Array.from({ length: 20 }, () => spu.mfc_sync(1));

function verdict(steps, options = { checkRaces: true }) {
  const { spu, ea } = bench(options);
  return faultOf(() => steps.forEach((step) => step(spu, ea)));
}

describe('the race checker', () => {
  it.each([
    ['get then put', [get, put]],
    ['putf on another tag', [get, (spu, ea) => spu.mfc_putf(0, ea, 128, 1)]],
    ['reading before the wait', [get, read]],
    ['overwriting a buffer being put', [put, write]],
    ['a wait for the wrong tag', [get, (spu) => wait(spu, 1), read]],
    ['completion that nobody observed', [get, fillQueue, read]],
    [
      'a command issued after the update request',
      [
        (spu) => spu.mfc_write_tag_mask(1),
        (spu) => spu.mfc_write_tag_update_all(),
        get,
        (spu) => spu.mfc_read_tag_status(),
        read,
      ],
    ],
    ['rewriting a list in flight', [getList, (spu) => spu.race_check_access(LIST, 8, 'rw')]],
    [
      'reading what follows a stall',
      [getList, seeStall, resume, (spu) => spu.race_check_access(128, 4, 'r')],
    ],
    ['reading a line before its status', [reserve, read]],
  ])('reports %s', (_, steps) => {
    expect(verdict(steps)?.code).toBe('ERACE');
    expect(verdict(steps, {})).toBeUndefined();
  });

  it.each([
    ['putf on the same tag', [get, (spu, ea) => spu.mfc_putf(0, ea, 128, 0)]],
    ['putb on the same tag', [get, (spu, ea) => spu.mfc_putb(0, ea, 128, 0)]],
    ['mfc_barrier between', [get, (spu) => spu.mfc_barrier(2), (spu, ea) => spu.mfc_put(0, ea, 128, 1)]],
    ['a wait for the barrier alone', [get, (spu) => spu.mfc_barrier(2), (spu) => wait(spu, 2), read]],
    ['two puts from one buffer', [put, put, read]],
    [
      'use of what precedes a stall',
      [getList, seeStall, (spu) => spu.race_check_access(LIST, 16, 'w'), resume, write],
    ],
    ['reading a line after its status', [reserve, (spu) => spu.mfc_read_atomic_status(), read]],
  ])('accepts %s', (_, steps) => {
    expect(verdict(steps)).toBeUndefined();
  });

  it.each([undefined, 1, 2, 3])('accepts double buffering, which is right under seed %s', (seed) => {
    const { spu, main, ea } = bench({ checkRaces: true, seed });
    const expected = main.map((byte) => byte + 1);
    spu.mfc_get(0, ea, 1024, 0);
    for (let i = 0; i < 64; i++) {
      const [now, next] = [i % 2, 1 - (i % 2)];
      if (i < 63) spu.mfc_getf(1024 * next, ea + 1024 * (i + 1), 1024, next);
      wait(spu, now);
      spu.race_check_access(1024 * now, 1024, 'rw');
      for (let j = 0; j < 1024; j++) spu.ls[1024 * now + j]++;
      spu.mfc_put(1024 * now, ea + 1024 * i, 1024, now);
    }
    wait(spu, 0, 1);
    expect(Buffer.compare(main, expected)).toBe(0);
  });

  it('names both commands, with file and line', () => {
    expect(verdict([get, put]).message).toMatch(
      /^mfc_put\(.*races\.test\.js:\d+:\d+ races with mfc_get\(.*races\.test\.js:\d+:\d+ .*0x0 to 0x7f/,
    );
  });

  it('reports that its table is full', () => {
    expect(verdict(Array.from({ length: 4097 }, () => (spu) => spu.mfc_sync(0))).code).toBe('ERACEOVERFLOW');
  });
});
