import { describe, expect, it } from 'vitest';
import { createChip, LOCAL_STORE_BYTES } from '../../dist/drivers/cell/simulator/chip.js';
import { ProxyDma } from '../../dist/drivers/cell/simulator/proxy.js';
import { bench, faultOf, NOTIFY, wait, writeList } from '../fixtures/simulator.js';

const LIST = 0x30000;
const SEEDS = Array.from({ length: 24 }, (_, seed) => seed);

describe('the chip', () => {
  it('has separate local stores that cannot grow', () => {
    const { spu, other } = bench();
    spu.ls[0] = 1;
    expect([spu.ls.length, other.ls[0]]).toEqual([LOCAL_STORE_BYTES, 0]);
    expect(() => spu.memory.grow(1)).toThrow(RangeError);
  });

  it.each([[0], [9], [1, { seed: -1 }], [1, { checkRaces: 1 }], [1, { races: true }]])(
    'refuses %j %j',
    (...args) => {
      expect(faultOf(() => createChip(...args)).code).toBe('EINVAL');
    },
  );
});

describe('legal transfers', () => {
  it.each([
    [4, 20, 4],
    [0, 128, 16384],
    [3, 19, 1],
    [6, 38, 2],
    [8, 24, 8],
    [16, 32, 48],
    [0, 0, 0],
    [LOCAL_STORE_BYTES - 16, 65520, 16],
  ])('ls %i, ea %i, size %i moves just those bytes, both ways', (ls, offset, size) => {
    const { spu, main, ea } = bench();
    spu.mfc_get(ls, ea + offset, size, 0);
    wait(spu, 0);
    expect(Buffer.compare(spu.ls.subarray(ls, ls + size), main.subarray(offset, offset + size))).toBe(0);
    expect(spu.ls.filter(Boolean).length).toBe(size);
    spu.ls.fill(0);
    spu.mfc_put(ls, ea + offset, size, 31);
    expect(wait(spu, 31)).toBe(2 ** 31);
    expect(main.filter((byte) => byte === 0).length).toBe(size);
    expect(spu.stats).toEqual({ commands: 2, bytesIn: size, bytesOut: size });
  });

  it.each([
    [0, 20, 4, 0, 'EDMAALIGN', 'ls has 0 and ea 4'],
    [0, 0, 12, 0, 'EDMASIZE', 'not 12'],
    [8, 8, 16, 0, 'EDMAALIGN', 'multiples of 16'],
    [0, 0, 16400, 0, 'EDMASIZE', 'not 16400'],
    [2, 2, 4, 0, 'EDMAALIGN', 'multiples of 4'],
    [0, 0, -16, 0, 'EDMASIZE', 'not -16'],
    [0, 0, 16.5, 0, 'EDMASIZE', 'not 16.5'],
    [0, 0, 16, 32, 'EDMATAG', 'tag 32'],
    [0, 0, 16, undefined, 'EDMATAG', 'tag undefined'],
    [LOCAL_STORE_BYTES - 16, 0, 32, 0, 'EDMALS', '0x3fff0'],
    [-16, 0, 16, 0, 'EDMALS', '-16'],
    [0, 65520, 32, 0, 'EDMAEA', '65536 bytes'],
    [0, NaN, 16, 0, 'EDMAEA', 'NaN'],
    [0, 2 ** 32, 16, 0, 'EDMAUNMAPPED', 'addressOf'],
  ])('ls %d, ea %d, size %d, tag %s is %s', (ls, offset, size, tag, code, text) => {
    const { spu, ea } = bench();
    for (const call of ['mfc_get', 'mfc_putf'])
      expect(faultOf(() => spu[call](ls, ea + offset, size, tag))).toMatchObject({
        name: 'CellError',
        code,
        message: expect.stringContaining(text),
      });
    expect(spu.mfc_stat_cmd_queue()).toBe(16);
  });
});

describe('addresses', () => {
  it('are aligned, private to their user, and end with unmap', () => {
    const { spu, other, main, ea } = bench();
    expect([ea % 2 ** 32, spu.addressOf(main.subarray(48)) - ea]).toEqual([0, 48]);
    expect(spu.mfc_hl2ea(spu.mfc_ea2h(ea + 2 ** 31), spu.mfc_ea2l(ea + 2 ** 31))).toBe(ea + 2 ** 31);
    other.addressOf(main);
    expect(faultOf(() => other.mfc_get(0, ea, 16, 0)).code).toBe('EDMAUNMAPPED');
    spu.unmap(main.buffer);
    expect(faultOf(() => spu.mfc_get(0, ea, 16, 0)).code).toBe('EDMAUNMAPPED');
    expect(faultOf(() => spu.addressOf(new Uint8Array(16))).code).toBe('EINVAL');
  });

  it('never run out while buffers are unmapped', () => {
    const { spu, ea } = bench();
    const view = new Uint8Array(new SharedArrayBuffer(16));
    let clashes = 0;
    for (let i = 0; i < 120_000; i++) {
      if (spu.addressOf(view) === ea) clashes++;
      spu.unmap(view.buffer);
    }
    expect(clashes).toBe(0);
  });

  it('reach across 4 GiB in one buffer', ({ skip }) => {
    let buffer;
    if (faultOf(() => (buffer = new SharedArrayBuffer(2 ** 32 + 4096)))) skip();
    const { spu } = bench();
    const view = new Uint8Array(buffer, 2 ** 32 - 32, 64);
    view.forEach((_, i) => (view[i] = i + 1));
    spu.mfc_get(0, spu.addressOf(view), 64, 0);
    spu.mfc_getl(64, spu.addressOf(view) + 32, LIST, writeList(spu, LIST, [[16, 16]]), 0);
    wait(spu, 0);
    expect([...spu.ls.subarray(0, 80)]).toEqual([...view, ...view.subarray(48)]);
  });
});

describe('completion', () => {
  it('is late, and only for the tags waited for', () => {
    const { spu, ea } = bench();
    spu.mfc_get(0, ea, 16, 1);
    spu.mfc_get(16, ea, 16, 2);
    expect(spu.ls[16]).toBe(0);
    expect(wait(spu, 2)).toBe(4);
    expect([spu.ls[0], spu.ls[16]]).toEqual([0, 1]);
  });

  it('frees one slot of a full queue', () => {
    const { spu, ea } = bench();
    for (let i = 0; i < 16; i++) spu.mfc_get(16 * i, ea, 16, i);
    expect(spu.stats.bytesIn).toBe(0);
    spu.mfc_get(256, ea, 16, 16);
    expect(spu.stats.bytesIn).toBe(16);
    expect([spu.mfc_stat_cmd_queue(), spu.mfc_stat_cmd_queue()]).toEqual([0, 1]);
  });

  it('counts an unused tag as done, and stops at the first for "any"', () => {
    const { spu, ea } = bench();
    spu.mfc_get(0, ea, 16, 0);
    spu.mfc_get(16, ea, 16, 1);
    spu.mfc_write_tag_mask(0b111);
    expect([spu.mfc_read_tag_status_any(), spu.stats.bytesIn]).toEqual([0b100, 0]);
    spu.mfc_write_tag_mask(0b11);
    expect(spu.mfc_read_tag_status_any()).toBe(0b01);
  });

  it('comes to a program that polls', () => {
    const { spu, ea } = bench();
    spu.mfc_write_tag_mask(1);
    spu.mfc_get(0, ea, 16, 0);
    expect([spu.mfc_read_tag_status_immediate(), spu.mfc_read_tag_status_immediate()]).toEqual([0, 1]);
    spu.mfc_get(0, ea, 16, 0);
    spu.mfc_write_tag_update_all();
    expect([spu.mfc_stat_tag_status(), spu.mfc_stat_tag_status(), spu.mfc_read_tag_status()]).toEqual([
      0, 1, 1,
    ]);
  });

  it('reports a wait that cannot end', () => {
    const { spu } = bench();
    for (const call of [
      'mfc_read_tag_status',
      'mfc_read_tag_status_any',
      'mfc_read_list_stall_status',
      'mfc_read_atomic_status',
      'spu_read_event_status',
    ])
      expect(faultOf(() => spu[call]()).code, call).toBe('ESTALL');
  });

  it('never comes after abort', () => {
    const { spu, ea } = bench({ checkRaces: true });
    spu.mfc_get(0, ea, 16, 0);
    spu.abort();
    spu.race_check_access(0, 16, 'w');
    expect([wait(spu, 0), spu.ls[0]]).toEqual([1, 0]);
  });

  it('is separate for the PPE', () => {
    const { chip, spu, main, ea } = bench();
    const proxy = new ProxyDma(structuredClone(chip), 0);
    spu.mfc_get(0, ea, 16, 0);
    proxy.mfc_get(16, proxy.addressOf(main), 16, 0);
    wait(proxy, 0);
    expect([spu.ls[0], spu.ls[16]]).toEqual([0, 1]);
    expect(faultOf(() => proxy.mfc_put(8, proxy.addressOf(main), 16, 0)).code).toBe('EDMAALIGN');
  });
});

describe('order', () => {
  /** Over all seeds, which gets to one byte came last. A program is given the address of source 1, 2 or 3. */
  function winners(program) {
    const seen = SEEDS.map((seed) => {
      const { spu, ea } = bench({ seed });
      program(spu, (value) => ea + [0, 0, 2016, 4032][value]);
      wait(spu, 0, 1, 2);
      return [1, 9, 17].indexOf(spu.ls[0]) + 1;
    });
    return [...new Set(seen)].sort();
  }

  it('is shuffled by the seed, reproducibly', () => {
    const order = (seed) => {
      const { spu, ea } = bench({ seed });
      for (let tag = 0; tag < 8; tag++) spu.mfc_get(16 * tag, ea, 16, tag);
      spu.mfc_write_tag_mask(0xff);
      return Array.from({ length: 8 }, () => spu.mfc_read_tag_status_immediate());
    };
    expect(order(7)).toEqual(order(7));
    expect(order(7)).not.toEqual(order(8));
  });

  it.each([
    [
      'plain commands of one tag have none',
      [
        ['get', 1, 0],
        ['get', 2, 0],
      ],
      [1, 2],
    ],
    [
      'a fence follows its tag',
      [
        ['get', 1, 0],
        ['getf', 2, 0],
      ],
      [2],
    ],
    [
      'a fence ignores other tags',
      [
        ['get', 1, 1],
        ['getf', 2, 0],
      ],
      [1, 2],
    ],
    [
      'later commands pass a fence',
      [
        ['get', 1, 0],
        ['getf', 0, 0],
        ['get', 3, 0],
      ],
      [1, 3],
    ],
    [
      'later commands do not pass what a barrier waits for',
      [
        ['get', 1, 0],
        ['getb', 0, 0],
        ['get', 3, 0],
      ],
      [3],
    ],
    [
      'later commands may pass the barrier form itself',
      [
        ['getb', 1, 0],
        ['get', 2, 0],
      ],
      [1, 2],
    ],
    [
      'mfc_barrier orders all tags',
      [
        ['get', 1, 0],
        ['barrier', 0, 2],
        ['get', 2, 1],
      ],
      [2],
    ],
    [
      'mfc_eieio orders its tag',
      [
        ['get', 1, 0],
        ['eieio', 0, 0],
        ['get', 2, 0],
      ],
      [2],
    ],
    [
      'mfc_sync orders its tag',
      [
        ['get', 1, 0],
        ['sync', 0, 0],
        ['get', 2, 0],
      ],
      [2],
    ],
    [
      'mfc_sync ignores other tags',
      [
        ['get', 1, 0],
        ['sync', 0, 1],
        ['get', 2, 0],
      ],
      [1, 2],
    ],
  ])('%s', (_, steps, expected) => {
    const program = (spu, addressOf) => {
      for (const [name, value, tag] of steps) {
        if (name.startsWith('get')) spu[`mfc_${name}`](value ? 0 : 64, addressOf(value), 16, tag);
        else spu[`mfc_${name}`](tag);
      }
    };
    expect(winners(program)).toEqual(expected);
  });

  it('completes other tags only if a barrier forces it', () => {
    const { spu, ea } = bench();
    spu.mfc_get(0, ea, 16, 0);
    spu.mfc_barrier(5);
    spu.mfc_get(16, ea, 16, 2);
    spu.mfc_get(32, ea, 16, 1);
    wait(spu, 1);
    expect([spu.ls[0], spu.ls[16], spu.ls[32]]).toEqual([1, 0, 1]);
  });
});

describe('lists', () => {
  it('pack elements by quadwords, skip empty ones and ignore the low word of ea', () => {
    const { spu, main, ea } = bench();
    const bytes = writeList(spu, LIST, [
      [32, 64],
      [4, 20],
      [0, 3],
      [16, 128],
    ]);
    spu.mfc_getl(0, ea + 4096, LIST, bytes, 0);
    expect(spu.mfc_stat_cmd_queue()).toBe(15);
    wait(spu, 0);
    const expected = [
      ...main.subarray(64, 96),
      0,
      0,
      0,
      0,
      ...main.subarray(20, 24),
      ...new Uint8Array(8),
      ...main.subarray(128, 144),
      0,
    ];
    expect([...spu.ls.subarray(0, 65)]).toEqual(expected);
    spu.ls.fill(0, 0, 64);
    spu.mfc_putlf(0, ea, LIST, bytes, 0);
    wait(spu, 0);
    expect([main.filter((byte) => byte === 0).length, main[20], spu.stats.bytesOut]).toEqual([52, 0, 52]);
  });

  it('take 2048 elements', () => {
    const { spu, main, ea } = bench();
    spu.mfc_getl(
      0,
      ea,
      LIST,
      writeList(
        spu,
        LIST,
        Array.from({ length: 2048 }, (_, i) => [16, 16 * i]),
      ),
      0,
    );
    wait(spu, 0);
    expect(Buffer.compare(spu.ls.subarray(0, 32768), main.subarray(0, 32768))).toBe(0);
  });

  it('stall after a flagged element, but not after the last, and may be rewritten meanwhile', () => {
    const { spu, main, ea } = bench();
    spu.mfc_getl(
      0,
      ea,
      LIST,
      writeList(spu, LIST, [
        [0x80000080, 0x00001000],
        [16, 0],
      ]),
      3,
    );
    expect(spu.mfc_read_list_stall_status()).toBe(8);
    expect([spu.stats.bytesIn, spu.ls[0]]).toEqual([128, main[0x1000]]);
    expect(faultOf(() => wait(spu, 3))).toMatchObject({
      code: 'ESTALL',
      message: expect.stringContaining('stall_ack(3)'),
    });
    writeList(spu, LIST + 8, [[NOTIFY + 16, 32]]);
    spu.mfc_write_list_stall_ack(3);
    expect([wait(spu, 3), spu.ls[128], spu.mfc_stat_list_stall_status()]).toEqual([8, main[32], 0]);
  });

  it.each([
    [LIST + 4, 8, 'EDMALIST'],
    [LIST, 12, 'EDMALIST'],
    [LIST, 8 * 2049, 'EDMALIST'],
    [LOCAL_STORE_BYTES - 8, 16, 'EDMALS'],
  ])('at %i of %i bytes are %s', (list, bytes, code) => {
    const { spu, ea } = bench();
    expect(faultOf(() => spu.mfc_getl(0, ea, list, bytes, 0)).code).toBe(code);
  });

  it.each([
    [[12, 0], 'EDMASIZE'],
    [[16400, 0], 'EDMASIZE'],
    [[16, 8], 'EDMAALIGN'],
    [[0x10010, 0], 'EDMALIST'],
    [[16, 65536], 'EDMAEA'],
    [[128, 0], 'EDMALS'],
  ])('with the element %j are %s, and leave the queue', (element, code) => {
    const { spu, ea } = bench();
    spu.mfc_getl(LOCAL_STORE_BYTES - 64, ea, LIST, writeList(spu, LIST, [[16, 0], element]), 0);
    expect(faultOf(() => wait(spu, 0))).toMatchObject({
      code,
      message: expect.stringContaining('element 1'),
    });
    expect(wait(spu, 0)).toBe(1);
  });
});
