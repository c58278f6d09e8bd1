import { checkFunction, checkInteger } from '../../../lib/core/check.js';
import { SpuSoftware } from '../software/spu-software.js';
import { FIRST_SPU_RANGE, localStoreAddress, signalAddress } from './address-space.js';
import { Channels, commandChannels, issueRaw } from './channels.js';
import type { Chip, LocalStoreMemory } from './chip.js';
import { hex } from './command.js';
import { CellError } from './errors.js';
import { Events } from './events.js';
import { checkWord, INTERRUPT_BOX, MFC_EVENT, OUTBOX, Registers, SIGNALS } from './registers.js';
import { releaseReservation } from './reservations.js';
import { SEGMENT_BYTES } from './segment.js';

/** The machine as code on an SPE sees it. Calls that stall on the hardware block the thread. */
export class Spu extends SpuSoftware {
  /** The local store as a shared `WebAssembly.Memory` of 4 pages, for a module to import. */
  readonly memory: LocalStoreMemory;

  private readonly chip: Chip;
  private readonly registers: Registers;
  private readonly events: Events;
  private readonly channels: Channels;
  private interruptsEnabled = false;
  private srr0 = 0;

  /** @internal */
  constructor(chip: Chip, index: number) {
    super(chip, index, FIRST_SPU_RANGE);
    this.chip = chip;
    this.memory = chip.spes[index].memory;
    this.registers = new Registers(chip.spes[index].registers);
    this.events = new Events(this.mfc, this.registers);
    this.channels = this.wireChannels();
    releaseReservation(chip, index);
  }

  /** The effective address of an SPE's local store, the same on every thread. */
  lsAddress(spe: number): number {
    return localStoreAddress(this.chip, spe);
  }

  /** The effective address of an SPE's signal register, for `mfc_sndsig`. It is 12 past a multiple of 16. */
  signalAddress(spe: number, signal: 1 | 2): number {
    return signalAddress(this.chip, spe, signal);
  }

  /**
   * The bytes from `ea` to the end of its buffer, if one is mapped there.
   * @internal
   */
  reachOf(ea: number): number | undefined {
    const segment = this.mfc.space.find(this.mfc_ea2h(ea));
    return segment && segment.reach - this.mfc_ea2l(ea);
  }

  mfc_ea2h(ea: number): number {
    return Math.floor(ea / SEGMENT_BYTES);
  }

  mfc_ea2l(ea: number): number {
    return ea >>> 0;
  }

  mfc_hl2ea(high: number, low: number): number {
    return high * SEGMENT_BYTES + (low >>> 0);
  }

  spu_read_in_mbox(): number {
    return this.events.stall(() => this.registers.takeInbox());
  }

  spu_stat_in_mbox(): number {
    return this.events.polled(this.registers.inboxCount());
  }

  spu_write_out_mbox(value: number): void {
    this.events.stall(() => this.registers.offerOutbox(OUTBOX, value) || undefined);
  }

  spu_stat_out_mbox(): number {
    return this.events.polled(!this.registers.isFull(OUTBOX));
  }

  spu_write_out_intr_mbox(value: number): void {
    this.events.stall(() => this.registers.offerOutbox(INTERRUPT_BOX, value) || undefined);
  }

  spu_stat_out_intr_mbox(): number {
    return this.events.polled(!this.registers.isFull(INTERRUPT_BOX));
  }

  spu_read_signal1(): number {
    return this.events.stall(() => this.registers.takeSignal(1));
  }

  spu_stat_signal1(): number {
    return this.events.polled(this.registers.isFull(SIGNALS + 1));
  }

  spu_read_signal2(): number {
    return this.events.stall(() => this.registers.takeSignal(2));
  }

  spu_stat_signal2(): number {
    return this.events.polled(this.registers.isFull(SIGNALS + 2));
  }

  spu_write_decrementer(count: number): void {
    this.events.decrementer = checkWord('the decrementer', count);
  }

  spu_read_decrementer(): number {
    return this.events.decrementer;
  }

  spu_write_event_mask(mask: number): void {
    this.events.mask = checkWord('an event mask', mask);
  }

  spu_read_event_mask(): number {
    return this.events.mask;
  }

  spu_read_event_status(): number {
    if (this.events.mask === 0)
      throw new CellError('ESTALL', 'spu_read_event_status would stall for ever: the event mask is 0');
    return this.events.wait();
  }

  spu_stat_event_status(): number {
    return this.events.polled(this.events.status() !== 0);
  }

  spu_write_event_ack(events: number): void {
    this.events.acknowledge(checkWord('the events to acknowledge', events));
  }

  /** Met at once: a transfer from elsewhere is never left half done. */
  mfc_write_multi_src_sync_request(): void {
    this.mfc.events |= MFC_EVENT.MULTI_SRC_SYNC;
  }

  mfc_stat_multi_src_sync_request(): number {
    return 1;
  }

  /** Bit 0 tells whether interrupts are enabled. None is ever delivered. */
  spu_read_machine_status(): number {
    return Number(this.interruptsEnabled);
  }

  spu_ienable(): void {
    this.interruptsEnabled = true;
  }

  spu_idisable(): void {
    this.interruptsEnabled = false;
  }

  spu_write_srr0(address: number): void {
    this.srr0 = checkWord('SRR0', address);
  }

  spu_read_srr0(): number {
    return this.srr0;
  }

  /** Calls `handler` if a selected event is pending. */
  spu_bisled(handler: () => void): void {
    this.branchOnEvent(handler, this.interruptsEnabled);
  }

  spu_bisled_d(handler: () => void): void {
    this.branchOnEvent(handler, false);
  }

  spu_bisled_e(handler: () => void): void {
    this.branchOnEvent(handler, true);
  }

  spu_readch(channel: number): number {
    return this.channels.read(channel);
  }

  spu_writech(channel: number, value: number): void {
    this.channels.write(channel, value);
  }

  spu_readchcnt(channel: number): number {
    return this.channels.count(channel);
  }

  /** With a high word of 0, where nothing is mapped: use `spu_mfcdma64` to reach memory. */
  spu_mfcdma32(ls: number, ea: number, size: number, tag: number, command: number): void {
    issueRaw(this.mfc, ls, 0, ea, size, tag, command);
  }

  spu_mfcdma64(ls: number, high: number, low: number, size: number, tag: number, command: number): void {
    issueRaw(this.mfc, ls, high, low, size, tag, command);
  }

  spu_mfcstat(condition: number): number {
    this.mfc.requestUpdate(condition);
    return this.mfc.readTagStatus();
  }

  /** Ends the program with an `ESTOP` error that carries the code. */
  spu_stop(code: number): never {
    const stopCode = checkInteger('a stop code', code, 0, 0x3fff);
    throw Object.assign(new CellError('ESTOP', `SPE ${this.index} stopped with code ${hex(code)}`), {
      stopCode,
    });
  }

  /** This and the next two have nothing to wait for: the SPU's stores take effect at once. */
  spu_sync(): void {}

  spu_sync_c(): void {}

  spu_dsync(): void {}

  private branchOnEvent(handler: () => void, interruptsEnabled: boolean): void {
    checkFunction('an event handler', handler);
    if (this.spu_stat_event_status() === 0) return;
    this.interruptsEnabled = interruptsEnabled;
    handler();
  }

  private wireChannels(): Channels {
    return new Channels({
      0: { read: () => this.spu_read_event_status(), count: () => this.spu_stat_event_status() },
      1: { write: (mask) => this.spu_write_event_mask(mask) },
      2: { write: (events) => this.spu_write_event_ack(events) },
      3: { read: () => this.spu_read_signal1(), count: () => this.spu_stat_signal1() },
      4: { read: () => this.spu_read_signal2(), count: () => this.spu_stat_signal2() },
      7: { write: (count) => this.spu_write_decrementer(count) },
      8: { read: () => this.spu_read_decrementer() },
      9: { write: () => this.mfc_write_multi_src_sync_request() },
      11: { read: () => this.spu_read_event_mask() },
      12: { read: () => this.mfc_read_tag_mask() },
      13: { read: () => this.spu_read_machine_status() },
      14: { write: (address) => this.spu_write_srr0(address) },
      15: { read: () => this.spu_read_srr0() },
      ...commandChannels(this.mfc),
      22: { write: (mask) => this.mfc_write_tag_mask(mask) },
      23: { write: (condition) => this.mfc_write_tag_update(condition) },
      24: { read: () => this.mfc_read_tag_status(), count: () => this.mfc_stat_tag_status() },
      25: { read: () => this.mfc_read_list_stall_status(), count: () => this.mfc_stat_list_stall_status() },
      26: { write: (tag) => this.mfc_write_list_stall_ack(tag) },
      27: { read: () => this.mfc_read_atomic_status(), count: () => this.mfc_stat_atomic_status() },
      28: { write: (value) => this.spu_write_out_mbox(value), count: () => this.spu_stat_out_mbox() },
      29: { read: () => this.spu_read_in_mbox(), count: () => this.spu_stat_in_mbox() },
      30: {
        write: (value) => this.spu_write_out_intr_mbox(value),
        count: () => this.spu_stat_out_intr_mbox(),
      },
    });
  }
}
