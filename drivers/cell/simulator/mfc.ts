import { checkInteger, show } from '../../../lib/core/check.js';
import { AddressSpace } from './address-space.js';
import { checkSpe, type Chip } from './chip.js';
import { Command, describe, hex, type Kind, LINE_BYTES } from './command.js';
import { CellError } from './errors.js';
import { Mover } from './mover.js';
import { ALL_TAGS, CommandQueue, QUEUE_DEPTH } from './queue.js';
import { RaceChecker } from './races.js';
import { MFC_EVENT } from './registers.js';
import { admit, isTag } from './rules.js';

/** The conditions of a tag update. */
export const IMMEDIATE = 0;
export const ANY = 1;
export const ALL = 2;
/** In place of a condition: none was requested, or the request is met and its status waits to be read. */
const NONE = 3;
const MET = 4;

/**
 * A DMA engine. It has no thread: a command completes inside the call that cannot go on without it, which
 * is the latest moment that the hardware allows.
 */
export class Mfc {
  readonly space: AddressSpace;
  readonly mover: Mover;
  readonly checker: RaceChecker | undefined;
  tagMask = 0;
  /** The pending events, but for those that other threads have raised since the last look. */
  events = 0;

  private readonly queue: CommandQueue;
  private update = NONE;
  private updateSerial = 0;
  private tagStatus = 0;
  /** The tags whose stall the program has yet to read. */
  private stalls = 0;
  private readonly line = new Command();
  private lineIssued = false;
  private lineStatus: number | undefined;

  constructor(
    private readonly chip: Chip,
    spe: number,
    range: number,
  ) {
    this.space = new AddressSpace(chip, range + checkSpe(chip, spe));
    this.mover = new Mover(chip, spe, this.space);
    this.queue = new CommandQueue(chip.seed === undefined ? undefined : chip.seed ^ (spe << 24));
    this.checker = chip.checkRaces ? new RaceChecker(this.mover.store.words) : undefined;
  }

  /** @param size Of a list: the bytes of the list itself. */
  enqueue(kind: Kind, opcode: number, ls: number, ea: number, size: number, tag: number, list = 0): void {
    const { queue } = this;
    while (queue.length === QUEUE_DEPTH) this.advance(ALL_TAGS, 'a free slot in the queue');
    const command = queue.spare;
    command.kind = kind;
    command.opcode = opcode;
    command.ls = ls;
    command.ea = ea;
    command.size = size;
    command.tag = tag;
    command.far = undefined;
    command.stalled = false;
    command.list = command.element = list;
    admit(command, this.space, this.chip);
    command.listEnd = list + size;
    queue.order(command);
    this.checker?.issued(command);
    queue.push(command);
    this.mover.stats.commands++;
  }

  freeSlots(): number {
    const free = QUEUE_DEPTH - this.queue.length;
    if (free < QUEUE_DEPTH) this.step(ALL_TAGS);
    return free;
  }

  /** Completes one command for the sake of these tags. False if none can run. */
  step(tags: number): boolean {
    const { queue } = this;
    const command = queue.pick(tags);
    if (command === undefined) return false;
    try {
      this.mover.run(command);
    } finally {
      // A list that faults is over too.
      if (command.stalled) {
        this.stalls |= 1 << command.tag;
        this.events |= MFC_EVENT.LIST_STALL_NOTIFY;
      } else {
        if (queue.length === QUEUE_DEPTH) this.events |= MFC_EVENT.COMMAND_QUEUE_AVAILABLE;
        queue.remove(command);
        if (this.update < NONE) this.meetUpdate();
      }
    }
    return true;
  }

  /** Completes one command of any kind, for an SPU that waits for something else. False if none can run. */
  idle(): boolean {
    if (!this.lineIssued || this.lineStatus !== undefined) return this.step(ALL_TAGS);
    this.lineStatus = this.mover.runLine(this.line);
    return true;
  }

  requestUpdate(condition: number): void {
    this.update = checkInteger('the condition of a tag update', condition, IMMEDIATE, ALL);
    this.updateSerial = this.queue.serial;
    this.meetUpdate();
    // After the status is taken: the first poll finds a transfer pending, and polling still ends.
    if (condition === IMMEDIATE) this.step(this.tagMask);
  }

  hasTagStatus(): boolean {
    if (this.update === MET) return true;
    this.step(this.tagMask);
    return false;
  }

  readTagStatus(): number {
    if (this.update === NONE)
      throw new CellError(
        'ESTALL',
        'reading the tag status would stall for ever; request a tag update first',
      );
    while (this.update !== MET) this.advance(this.tagMask, 'the tag status');
    this.update = NONE;
    this.checker?.tagsSeen(this.tagStatus, this.updateSerial);
    return this.tagStatus;
  }

  hasStall(): boolean {
    if (this.stalls !== 0) return true;
    this.step(this.queue.listTags());
    return false;
  }

  readStalls(): number {
    while (this.stalls === 0) this.advance(this.queue.listTags(), 'a list to stall');
    const { stalls } = this;
    this.stalls = 0;
    for (const list of this.queue.stalledLists()) this.checker?.stallSeen(list);
    return stalls >>> 0;
  }

  resume(tag: number): void {
    if (!isTag(tag))
      throw new CellError('EDMATAG', `mfc_write_list_stall_ack(${show(tag)}): a tag is from 0 to 31`);
    for (const list of this.queue.stalledLists()) {
      if (list.tag !== tag) continue;
      list.stalled = false;
      this.checker?.resumed(list);
    }
  }

  issueLine(opcode: number, ls: number, ea: number): void {
    const { line } = this;
    if (this.lineIssued)
      throw new CellError(
        'ECHANNEL',
        `call mfc_read_atomic_status for ${describe(line)} before the next line command`,
      );
    // Loading one line again and again is polling, perhaps for the effect of a command still in the queue.
    if (opcode === line.opcode && ea === line.ea) this.step(ALL_TAGS);
    line.kind = 'line';
    line.opcode = opcode;
    line.ls = ls;
    line.ea = ea;
    line.size = LINE_BYTES;
    admit(line, this.space, this.chip);
    this.checker?.issued(line);
    this.lineIssued = true;
    this.mover.stats.commands++;
  }

  hasLineStatus(): boolean {
    if (this.lineStatus !== undefined) return true;
    this.idle();
    return false;
  }

  readLineStatus(): number {
    if (!this.lineIssued)
      throw new CellError(
        'ESTALL',
        'mfc_read_atomic_status would stall for ever: no line command is pending',
      );
    const status = this.lineStatus ?? this.mover.runLine(this.line);
    this.forgetLine();
    this.checker?.lineSeen();
    return status;
  }

  /** Completes every command. */
  drain(): void {
    while (this.idle());
    if (this.queue.length > 0) this.advance(ALL_TAGS, 'the queue to empty');
  }

  abort(): void {
    this.queue.clear();
    this.checker?.clear();
    this.mover.reservations.drop();
    this.forgetLine();
    this.update = NONE;
    this.stalls = this.events = 0;
  }

  private forgetLine(): void {
    this.lineIssued = false;
    this.lineStatus = this.line.far = undefined;
  }

  private meetUpdate(): void {
    const pending = this.queue.pendingTags() & this.tagMask;
    const done = this.tagMask & ~pending;
    if (this.update === ALL ? pending !== 0 : this.update === ANY && done === 0) return;
    this.update = MET;
    this.tagStatus = done >>> 0;
    this.events |= MFC_EVENT.TAG_STATUS_UPDATE;
  }

  private advance(tags: number, goal: string): void {
    if (this.step(tags)) return;
    const [list] = this.queue.stalledLists();
    const reason = list
      ? `${describe(list)} is stalled until mfc_write_list_stall_ack(${list.tag})`
      : `no command in the queue leads there (the tag mask is ${hex(this.tagMask >>> 0)})`;
    throw new CellError('ESTALL', `waiting for ${goal} would stall for ever: ${reason}`);
  }
}
