import { MFC_EVENT } from 'starpu-ts/cell';
import { describe, expect, it } from 'vitest';
import { Registers } from '../../dist/drivers/cell/simulator/registers.js';
import { bench, faultOf, NOTIFY, wait, writeList } from '../fixtures/simulator.js';

function line(spu, command, ea) {
  spu[`mfc_${command}`](0, ea);
  return spu.mfc_read_atomic_status();
}

describe('line commands', () => {
  it('store once for each reservation, on the line that holds the address', () => {
    const { spu, main, ea } = bench();
    expect([line(spu, 'putllc', ea), line(spu, 'getllar', ea + 130), spu.ls[0]]).toEqual([1, 4, main[128]]);
    spu.ls[0] = 0;
    expect([line(spu, 'putllc', ea + 128), main[128], line(spu, 'putllc', ea + 128)]).toEqual([0, 0, 1]);
    expect([line(spu, 'putlluc', ea), main[0]]).toEqual([2, 0]);
    spu.mfc_putqlluc(0, ea + 256, 4);
    expect(main[256]).not.toBe(0);
    expect([wait(spu, 4), main[256]]).toEqual([16, 0]);
  });

  it('keep one reservation, and end it with any putllc', () => {
    const { spu, ea } = bench();
    line(spu, 'getllar', ea);
    line(spu, 'getllar', ea + 128);
    expect([line(spu, 'putllc', ea), line(spu, 'putllc', ea + 128)]).toEqual([1, 1]);
  });

  it('need an aligned buffer, and their status read', () => {
    const { spu, ea } = bench();
    expect(faultOf(() => spu.mfc_getllar(64, ea)).code).toBe('EDMAALIGN');
    spu.mfc_getllar(0, ea);
    expect(faultOf(() => spu.mfc_putllc(0, ea)).code).toBe('ECHANNEL');
  });

  // The other SPU holds the same bytes, so its writes change no value.
  it.each([
    ['putllc', 1, (other, ea) => line(other, 'putllc', ea)],
    ['putlluc', 1, (other, ea) => line(other, 'putlluc', ea)],
    ['putqlluc', 1, (other, ea) => other.mfc_putqlluc(0, ea, 0)],
    ['a put', 1, (other, ea) => other.mfc_put(124, ea + 124, 4, 0)],
    ['a list', 1, (other, ea) => other.mfc_putl(0, ea, 512, writeList(other, 512, [[16, 0]]), 0)],
    ['a plain write', 1, (_, __, main) => main[127]++],
    ['a put to the next line', 0, (other, ea) => other.mfc_put(0, ea + 128, 128, 0)],
    ['a get', 0, (other, ea) => other.mfc_get(0, ea, 128, 0)],
  ])('after %s from elsewhere, putllc gives %i', (_, lost, interfere) => {
    const { spu, other, main, ea } = bench();
    const farEa = other.addressOf(structuredClone(main));
    spu.spu_write_event_mask(MFC_EVENT.LLR_LOST);
    line(spu, 'getllar', ea);
    line(other, 'getllar', farEa);
    interfere(other, farEa, main);
    wait(other, 0);
    expect([spu.spu_stat_event_status(), line(spu, 'putllc', ea)]).toEqual([lost, lost]);
  });
});

describe('signals', () => {
  it.each([
    [false, 2],
    [true, 3],
  ])('with OR %s deliver %i, and clear when read', (or, expected) => {
    const { chip, spu, other, words } = bench();
    new Registers(chip.spes[1].registers).setSignalMode(2, or);
    words[3] = 1;
    words[7] = 2;
    spu.mfc_sndsig(12, spu.signalAddress(1, 2), 0);
    spu.mfc_sndsigf(28, spu.signalAddress(1, 2), 0);
    expect(other.spu_stat_signal2()).toBe(0);
    wait(spu, 0);
    expect([
      other.spu_stat_signal1(),
      other.spu_stat_signal2(),
      other.spu_read_signal2(),
      other.spu_stat_signal2(),
    ]).toEqual([0, 1, expected, 0]);
  });

  it('leave an SPU that stalls, also with the value 0', () => {
    const { spu } = bench();
    spu.mfc_sndsigb(12, spu.signalAddress(0, 1), 0);
    expect(spu.spu_read_signal1()).toBe(0);
  });

  it('follow the rules of a 4-byte transfer', () => {
    const { spu, ea } = bench();
    expect(faultOf(() => spu.mfc_sndsig(0, spu.signalAddress(1, 1), 0)).code).toBe('EDMAALIGN');
    expect(faultOf(() => spu.mfc_sndsig(12, ea + 12, 0)).code).toBe('EDMAEA');
  });
});

describe('events', () => {
  it.each([
    [
      0x1,
      ({ spu, ea }) => [spu.mfc_get(0, ea, 16, 0), spu.mfc_write_tag_mask(1), spu.mfc_write_tag_update_all()],
    ],
    [
      0x2,
      ({ spu, ea }) =>
        spu.mfc_getl(
          0,
          ea,
          512,
          writeList(spu, 512, [
            [NOTIFY, 0],
            [0, 0],
          ]),
          0,
        ),
    ],
    [0x8, ({ spu }) => Array.from({ length: 16 }, () => spu.mfc_sync(0))],
    [0x10, (_, ppe) => ppe.offerInbox(0)],
    [0x20, ({ spu }) => spu.spu_write_decrementer(80_000)],
    [0x40, ({ spu }, ppe) => [spu.spu_write_out_intr_mbox(1), ppe.takeOutbox(5)]],
    [0x80, ({ spu }, ppe) => [spu.spu_write_out_mbox(1), ppe.takeOutbox(4)]],
    [0x100, (_, ppe) => ppe.sendSignal(2, 1)],
    [0x200, (_, ppe) => ppe.sendSignal(1, 1)],
    [0x1000, ({ spu }) => spu.mfc_write_multi_src_sync_request()],
  ])('bit %i is pending from its cause until it is acknowledged', (bit, cause) => {
    const rig = bench();
    const { spu, chip } = rig;
    spu.spu_write_event_mask(bit);
    expect(spu.spu_stat_event_status()).toBe(0);
    cause(rig, new Registers(chip.spes[0].registers));
    expect([spu.spu_read_event_status(), spu.spu_read_event_status()]).toEqual([bit, bit]);
    let calls = 0;
    spu.spu_bisled_e(() => calls++);
    spu.spu_write_event_ack(bit);
    spu.spu_bisled_d(() => calls++);
    expect([spu.spu_stat_event_status(), calls, spu.spu_read_machine_status()]).toEqual([0, 1, 1]);
  });

  it('come from a decrementer that has wrapped', () => {
    const { spu } = bench();
    spu.spu_write_event_mask(MFC_EVENT.DECREMENTER);
    spu.spu_write_decrementer(1000);
    spu.spu_read_event_status();
    expect(spu.spu_read_decrementer()).toBeGreaterThan(2 ** 31);
  });
});

describe('raw channels', () => {
  it('issue a command and wait for it', () => {
    const { spu, main, ea } = bench();
    const parameters = [16, spu.mfc_ea2h(ea), 32, 16, 3, (1 << 24) | (2 << 16) | 0x40, 8, 2];
    parameters.forEach((value, i) => spu.spu_writech(16 + i, value));
    expect([spu.spu_readch(24), spu.spu_readch(12), spu.spu_readchcnt(21), spu.ls[16]]).toEqual([
      8,
      8,
      16,
      main[32],
    ]);
  });

  it('take a list in place of the low word, and line commands', () => {
    const { spu, main, ea } = bench();
    spu.spu_mfcdma64(0, spu.mfc_ea2h(ea), 512, writeList(spu, 512, [[16, 48]]), 0, 0x44);
    spu.mfc_write_tag_mask(1);
    expect([spu.spu_mfcstat(2), spu.ls[0]]).toEqual([1, main[48]]);
    spu.spu_mfcdma64(0, spu.mfc_ea2h(ea), 0, 128, 0, 0xd0);
    expect(spu.spu_readch(27)).toBe(4);
  });

  it('count the mailboxes, and read 0 where there is no channel', () => {
    const { spu } = bench();
    spu.spu_writech(28, 7);
    expect([28, 29, 30, 5].map((channel) => spu.spu_readchcnt(channel))).toEqual([0, 0, 1, 0]);
    expect(spu.spu_readch(5)).toBe(0);
  });

  it('refuse what the hardware refuses', () => {
    const { spu } = bench();
    expect(faultOf(() => spu.spu_readch(28)).code).toBe('ECHANNEL');
    expect(faultOf(() => spu.spu_writech(29, 0)).code).toBe('ECHANNEL');
    expect(faultOf(() => spu.spu_mfcdma32(0, 0, 16, 0, 0x43)).code).toBe('EDMAOPCODE');
    expect(faultOf(() => spu.spu_mfcdma32(0, 0, 16, 0, 0x40)).code).toBe('EDMAUNMAPPED');
    expect(faultOf(() => spu.spu_write_out_mbox(2 ** 32)).code).toBe('EINVAL');
  });
});
