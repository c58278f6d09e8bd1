import { BARRIER, Command, precedes, WITH_BARRIER, WITH_FENCE } from './command.js';
import { TAGS } from './rules.js';

export const QUEUE_DEPTH = 16;
export const ALL_TAGS = -1;

/** The commands that have not completed, and the order in which they may. */
export class CommandQueue {
  length = 0;
  /** The number of the next command. */
  serial = 0;

  /** The first `length` are pending, oldest first. One more than the depth, for the command being issued. */
  private readonly entries = Array.from({ length: QUEUE_DEPTH + 1 }, () => new Command());
  /** The bounds that barriers have set for later commands. */
  private readonly afterTag: number[] = new Array(TAGS).fill(0);
  private afterAll = 0;

  constructor(private random: number | undefined) {}

  /** The entry to fill in before `order` and `push`. */
  get spare(): Command {
    return this.entries[this.length];
  }

  /** Gives a command its place in the order, and changes nothing until it is pushed. */
  order(command: Command): void {
    const { kind, opcode, tag } = command;
    const waits = kind === 'order' || kind === 'queued line' || (opcode & (WITH_BARRIER | WITH_FENCE)) !== 0;
    command.serial = this.serial;
    command.afterTag = waits ? this.serial : this.afterTag[tag];
    command.afterAll = opcode === BARRIER ? this.serial : this.afterAll;
  }

  push(command: Command): void {
    if (command.opcode === BARRIER) this.afterAll = this.serial;
    if (command.kind === 'order' || (command.opcode & WITH_BARRIER) !== 0)
      this.afterTag[command.tag] = this.serial;
    this.serial++;
    this.length++;
  }

  remove(command: Command): void {
    const { entries } = this;
    this.length--;
    for (let i = entries.indexOf(command); i < this.length; i++) entries[i] = entries[i + 1];
    entries[this.length] = command;
    // An idle entry must not keep an unmapped buffer alive.
    command.far = undefined;
  }

  clear(): void {
    while (this.length > 0) this.remove(this.entries[this.length - 1]);
  }

  pendingTags(): number {
    let tags = 0;
    for (let i = 0; i < this.length; i++) tags |= 1 << this.entries[i].tag;
    return tags;
  }

  stalledLists(): Command[] {
    return this.entries.slice(0, this.length).filter((command) => command.stalled);
  }

  /** The tags of the lists that are under way or yet to start. */
  listTags(): number {
    let tags = 0;
    for (let i = 0; i < this.length; i++) {
      const { kind, stalled, tag } = this.entries[i];
      if (kind === 'list' && !stalled) tags |= 1 << tag;
    }
    return tags;
  }

  /** A command that may run now, and that one of these tags has to wait for. */
  pick(tags: number): Command | undefined {
    const { entries, length } = this;
    let horizon = 0;
    for (let i = 0; i < length; i++) if ((tags >>> entries[i].tag) & 1) horizon = entries[i].afterAll;
    let chosen: Command | undefined;
    for (let i = 0, candidates = 0; i < length; i++) {
      const command = entries[i];
      const needed = ((tags >>> command.tag) & 1) !== 0 || command.serial < horizon;
      if (!needed || !this.mayRun(i)) continue;
      if (this.random === undefined) return command;
      if (this.draw() % ++candidates === 0) chosen = command;
    }
    return chosen;
  }

  private mayRun(index: number): boolean {
    const command = this.entries[index];
    for (let i = 0; i < index; i++) if (precedes(this.entries[i], command)) return false;
    return !command.stalled;
  }

  /** A counter through an integer hash, so that neighbouring seeds give unrelated orders. */
  private draw(): number {
    let x = (this.random = (this.random! + 0x9e3779b9) | 0);
    x = Math.imul(x ^ (x >>> 16), 0x85ebca6b);
    x = Math.imul(x ^ (x >>> 13), 0xc2b2ae35);
    return (x ^ (x >>> 16)) >>> 0;
  }
}
