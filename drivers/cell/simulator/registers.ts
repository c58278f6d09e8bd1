/** The registers of an SPE that other threads reach: mailboxes, signals and the events that they raise. */
import { show } from '../../../lib/core/check.js';
import { invalid } from '../../../lib/core/errors.js';

/** The bits of the event mask and the event status. */
export const MFC_EVENT = Object.freeze({
  TAG_STATUS_UPDATE: 0x1,
  LIST_STALL_NOTIFY: 0x2,
  COMMAND_QUEUE_AVAILABLE: 0x8,
  IN_MBOX_AVAILABLE: 0x10,
  DECREMENTER: 0x20,
  OUT_INTR_MBOX_AVAILABLE: 0x40,
  OUT_MBOX_AVAILABLE: 0x80,
  SIGNAL_NOTIFY_2: 0x100,
  SIGNAL_NOTIFY_1: 0x200,
  LLR_LOST: 0x400,
  PRIV_ATTN: 0x800,
  MULTI_SRC_SYNC: 0x1000,
});

/** Slots. Each holds a 32-bit value and the FULL bit, so that one atomic operation changes both. */
const INBOX = 0;
export const INBOX_DEPTH = 4;
export const OUTBOX = 4;
export const INTERRUPT_BOX = 5;
/** Signal n is in the slot SIGNALS + n. */
export const SIGNALS = 5;
const SLOTS = 8;
const FULL = 1n << 32n;

/** Words. CHANGES counts every change, and is what both sides sleep on. */
const CHANGES = 0;
const EVENTS = 1;
const INBOX_READ = 2;
const INBOX_WRITTEN = 3;
/** Signal n combines values with OR if the word SIGNAL_MODES + n is 1. */
const SIGNAL_MODES = 3;

/** Takes signed values too, since JavaScript's bit operators produce them. */
export function checkWord(what: string, value: number): number {
  if (Number.isInteger(value) && value >= -(2 ** 31) && value < 2 ** 32) return value >>> 0;
  throw invalid(`${what} must be a 32-bit whole number, not ${show(value)}`);
}

function filled(what: string, value: number): bigint {
  return FULL | BigInt(checkWord(what, value));
}

/** Each mailbox has one writing and one reading thread. A signal has any number of writers. */
export class Registers {
  private readonly slots: BigUint64Array;
  private readonly words: Int32Array;

  constructor(buffer: SharedArrayBuffer) {
    this.slots = new BigUint64Array(buffer, 0, SLOTS);
    this.words = new Int32Array(buffer, this.slots.byteLength);
  }

  /** To be read before looking at a register, and given to `sleep` or `doze`: no change is then missed. */
  get changes(): number {
    return Atomics.load(this.words, CHANGES);
  }

  sleep(changes: number, milliseconds = Infinity): void {
    Atomics.wait(this.words, CHANGES, changes, milliseconds);
  }

  async doze(changes: number): Promise<void> {
    await Atomics.waitAsync(this.words, CHANGES, changes).value;
  }

  /** Wakes both sides, also if there are no events to raise. */
  raise(events: number): void {
    Atomics.or(this.words, EVENTS, events);
    Atomics.add(this.words, CHANGES, 1);
    Atomics.notify(this.words, CHANGES);
  }

  takeEvents(): number {
    return Atomics.exchange(this.words, EVENTS, 0);
  }

  isFull(slot: number): boolean {
    return Atomics.load(this.slots, slot) !== 0n;
  }

  inboxCount(): number {
    let count = 0;
    for (let i = 0; i < INBOX_DEPTH; i++) if (this.isFull(INBOX + i)) count++;
    return count;
  }

  /** False if the box is full. */
  offerInbox(value: number): boolean {
    const written = this.words[INBOX_WRITTEN];
    if (!this.fill(INBOX + (written % INBOX_DEPTH), value)) return false;
    this.words[INBOX_WRITTEN] = (written + 1) % INBOX_DEPTH;
    this.raise(this.inboxCount() === 1 ? MFC_EVENT.IN_MBOX_AVAILABLE : 0);
    return true;
  }

  /** If the box is full, the value takes the place of the newest entry. */
  forceInbox(value: number): void {
    while (!this.offerInbox(value)) {
      const newest = INBOX + ((this.words[INBOX_WRITTEN] + INBOX_DEPTH - 1) % INBOX_DEPTH);
      const old = Atomics.load(this.slots, newest);
      if (old !== 0n && Atomics.compareExchange(this.slots, newest, old, filled('mail', value)) === old)
        return;
    }
  }

  takeInbox(): number | undefined {
    const read = this.words[INBOX_READ];
    const value = this.take(INBOX + read, 0);
    if (value !== undefined) this.words[INBOX_READ] = (read + 1) % INBOX_DEPTH;
    return value;
  }

  offerOutbox(box: number, value: number): boolean {
    if (!this.fill(box, value)) return false;
    this.raise(0);
    return true;
  }

  takeOutbox(box: number): number | undefined {
    return this.take(box, box === OUTBOX ? MFC_EVENT.OUT_MBOX_AVAILABLE : MFC_EVENT.OUT_INTR_MBOX_AVAILABLE);
  }

  setSignalMode(signal: 1 | 2, or: boolean): void {
    Atomics.store(this.words, SIGNAL_MODES + signal, Number(or));
  }

  sendSignal(signal: 1 | 2, value: number): void {
    const write = Atomics.load(this.words, SIGNAL_MODES + signal) === 1 ? 'or' : 'exchange';
    const old = Atomics[write](this.slots, SIGNALS + signal, filled('a signal', value));
    if (old === 0n) this.raise(signal === 1 ? MFC_EVENT.SIGNAL_NOTIFY_1 : MFC_EVENT.SIGNAL_NOTIFY_2);
  }

  takeSignal(signal: 1 | 2): number | undefined {
    return this.take(SIGNALS + signal, 0);
  }

  private fill(slot: number, value: number): boolean {
    return Atomics.compareExchange(this.slots, slot, 0n, filled('mail', value)) === 0n;
  }

  private take(slot: number, events: number): number | undefined {
    const content = Atomics.exchange(this.slots, slot, 0n);
    if (content === 0n) return undefined;
    this.raise(events);
    return Number(content - FULL);
  }
}
