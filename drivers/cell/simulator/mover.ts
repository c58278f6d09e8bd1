import { type AddressSpace, signalAt } from './address-space.js';
import type { Chip } from './chip.js';
import { type Command, fillsLocalStore, GETLLAR, LINE_BYTES, PUTLLC } from './command.js';
import { Registers } from './registers.js';
import { Reservations } from './reservations.js';
import {
  checkHeader,
  checkReach,
  checkShape,
  ELEMENT_BYTES,
  locate,
  nextQuadword,
  placeElement,
  SIZE_BITS,
} from './rules.js';
import { type Segment, transfer } from './segment.js';

export interface DmaStats {
  /** Commands issued. A list is one. */
  commands: number;
  /** Bytes that have arrived in the local store. */
  bytesIn: number;
  /** Bytes that have left it. */
  bytesOut: number;
}

const PUTLLC_STORED = 0;
const PUTLLC_FAILED = 1;
const PUTLLUC_DONE = 2;
const GETLLAR_DONE = 4;

/** Carries commands out. When to do so is the MFC's business. */
export class Mover {
  readonly stats: DmaStats = { commands: 0, bytesIn: 0, bytesOut: 0 };
  readonly store: Segment;
  readonly reservations: Reservations;
  private readonly registers: readonly Registers[];

  constructor(
    private readonly chip: Chip,
    spe: number,
    private readonly space: AddressSpace,
  ) {
    this.store = space.find(1 + spe)!;
    this.registers = chip.spes.map(({ registers }) => new Registers(registers));
    this.reservations = new Reservations(chip, spe, this.store, this.registers);
  }

  /** Runs a command of the queue to its end, or a list to its next stall. */
  run(command: Command): void {
    const { kind, ls, far, offset, size } = command;
    if (kind === 'plain') {
      if (far === undefined) return;
      const isGet = fillsLocalStore(command.opcode);
      transfer(isGet, this.store, ls, far, offset, size);
      if (!isGet) this.reservations.written(far, offset, size);
      this.count(isGet, size);
    } else if (kind === 'list') this.runList(command);
    else if (kind === 'queued line') this.runLine(command);
    else if (kind === 'signal') {
      const { spe, signal } = signalAt(this.chip, command.ea)!;
      this.registers[spe].sendSignal(signal, this.store.words[ls / 4]);
      this.count(false, size);
    }
  }

  /** Returns the atomic status. */
  runLine({ opcode, ls, far, offset }: Command): number {
    let status = PUTLLUC_DONE;
    if (opcode === GETLLAR) {
      this.reservations.load(ls, far!, offset);
      status = GETLLAR_DONE;
    } else if (opcode === PUTLLC) {
      if (!this.reservations.storeIfHeld(ls, far!, offset)) return PUTLLC_FAILED;
      status = PUTLLC_STORED;
    } else this.reservations.storeAlways(ls, far!, offset);
    this.count(opcode === GETLLAR, LINE_BYTES);
    return status;
  }

  /** Elements are read only now, as on the hardware, so a list that was reused too early shows. */
  private runList(command: Command): void {
    const { store, reservations } = this;
    const { listEnd } = command;
    const isGet = fillsLocalStore(command.opcode);
    const endsReservations = !isGet && reservations.any;
    let far: Segment | undefined;
    let cursor = command.ls;
    let moved = 0;
    for (let header = 0; command.element < listEnd && header >= 0; command.element += ELEMENT_BYTES) {
      header = store.words[command.element >> 2];
      checkHeader(command, header);
      const size = header & SIZE_BITS;
      if (size === 0) continue;
      const low = store.words[(command.element >> 2) + 1] >>> 0;
      const ls = placeElement(cursor, low, size);
      checkShape(command, ls, low, size);
      far ??= locate(command, this.space);
      checkReach(command, far, low, size);
      transfer(isGet, store, ls, far, low, size);
      if (endsReservations) reservations.written(far, low, size);
      cursor = nextQuadword(ls + size);
      moved += size;
    }
    command.ls = cursor;
    command.stalled = command.element < listEnd;
    this.count(isGet, moved);
  }

  private count(isGet: boolean, bytes: number): void {
    if (isGet) this.stats.bytesIn += bytes;
    else this.stats.bytesOut += bytes;
  }
}
