import { setImmediate as nextTurn } from 'node:timers/promises';
import { checkInteger, show } from '../../../../lib/core/check.js';
import { invalid, StarpuError } from '../../../../lib/core/errors.js';
import { summarize } from '../../../../lib/core/threads/thrown.js';
import { localStoreAddress, signalAddress } from '../address-space.js';
import type { Chip } from '../chip.js';
import { checkWord, INBOX_DEPTH, INTERRUPT_BOX, OUTBOX, Registers } from '../registers.js';
import { codeOf, type ExportedProgram, type SpeProgram } from './program.js';
import { Runner } from './runner.js';

function checkSignal(signal: 1 | 2): 1 | 2 {
  return checkInteger('a signal register', signal, 1, 2) as 1 | 2;
}

/** An SPE as the PPE sees it. Nothing here blocks the event loop. */
export class Spe {
  readonly index: number;
  /** The local store. It keeps its content from one program to the next. */
  readonly ls: Uint8Array<SharedArrayBuffer>;
  /** The effective address of the local store. */
  readonly lsAddress: number;
  /** @internal */
  readonly runner: Runner;

  private readonly chip: Chip;
  private readonly registers: Registers;
  /** For each mailbox, the calls that wait for it: how many, and the end of the last. */
  private readonly lines = new Map<string, { waiting: number; tail: Promise<unknown> }>();

  /** @internal */
  constructor(chip: Chip, index: number, mappings: ReadonlyMap<number, SharedArrayBuffer>) {
    this.chip = chip;
    this.index = index;
    this.ls = new Uint8Array(chip.spes[index].memory.buffer);
    this.lsAddress = localStoreAddress(chip, index);
    this.registers = new Registers(chip.spes[index].registers);
    this.runner = new Runner({ chip, index }, mappings, () => this.registers.raise(0));
  }

  /**
   * Runs a program on this SPE's thread, after those given earlier. `args` is cloned at the call. Resolves
   * to what the program returns, and rejects with what it throws.
   */
  run<Result>(program: SpeProgram<undefined, Result>): Promise<Result>;
  run<Args, Result>(program: SpeProgram<Args, Result>, args: Args): Promise<Result>;
  run<Result = unknown>(program: ExportedProgram, args?: unknown): Promise<Result>;
  async run(program: SpeProgram<never> | ExportedProgram, args?: unknown): Promise<unknown> {
    if (this.runner.closed) throw invalid(`SPE ${this.index} cannot run a program: its cell is shut down`);
    const code = codeOf(program);
    try {
      args = structuredClone(args);
    } catch (cause) {
      throw new StarpuError('EINVAL', `the args of a program cannot be cloned (${summarize(cause)})`, {
        cause,
      });
    }
    return this.runner.run(code, args);
  }

  /** Waits for room in the inbound mailbox. */
  async writeInMbox(value: number): Promise<void> {
    checkWord('mail', value);
    await this.until('room in the inbound mailbox', () => this.registers.offerInbox(value) || undefined);
  }

  /** Writes as the bare register does: in a full mailbox, the value replaces the newest entry. */
  forceInMbox(value: number): void {
    this.registers.forceInbox(value);
  }

  /** Free slots. */
  statInMbox(): number {
    return INBOX_DEPTH - this.registers.inboxCount();
  }

  readOutMbox(): Promise<number> {
    return this.until('the outbound mailbox', () => this.registers.takeOutbox(OUTBOX));
  }

  /** Entries waiting. */
  statOutMbox(): number {
    return Number(this.registers.isFull(OUTBOX));
  }

  readOutIntrMbox(): Promise<number> {
    return this.until('the outbound interrupt mailbox', () => this.registers.takeOutbox(INTERRUPT_BOX));
  }

  /** Entries waiting. */
  statOutIntrMbox(): number {
    return Number(this.registers.isFull(INTERRUPT_BOX));
  }

  writeSignal(signal: 1 | 2, value: number): void {
    this.registers.sendSignal(checkSignal(signal), value);
  }

  /** What a signal register does with a value while another is pending. At first it overwrites. */
  setSignalMode(signal: 1 | 2, mode: 'overwrite' | 'or'): void {
    if (mode !== 'overwrite' && mode !== 'or')
      throw invalid(`a signal mode must be 'overwrite' or 'or', not ${show(mode)}`);
    this.registers.setSignalMode(checkSignal(signal), mode === 'or');
  }

  /** The effective address of a signal register, for `mfc_sndsig`. */
  signalAddress(signal: 1 | 2): number {
    return signalAddress(this.chip, this.index, signal);
  }

  /** Serves the calls on one mailbox in the order they were made. */
  private async until<T>(what: string, attempt: () => T | undefined): Promise<T> {
    const line = this.lines.get(what) ?? { waiting: 0, tail: Promise.resolve() };
    this.lines.set(what, line);
    const atOnce = line.waiting === 0 ? attempt() : undefined;
    if (atOnce !== undefined) return atOnce;
    line.waiting++;
    const result = line.tail.then(() => this.wait(what, attempt)).finally(() => line.waiting--);
    line.tail = result.catch(() => {});
    return result;
  }

  private async wait<T>(what: string, attempt: () => T | undefined): Promise<T> {
    const { registers, runner, index } = this;
    for (let wasIdle = false; ;) {
      const { changes } = registers;
      const value = attempt();
      if (value !== undefined) return value;
      if (runner.closed)
        throw new StarpuError(
          'ECANCELED',
          `the cell was shut down during a wait for ${what} of SPE ${index}`,
        );
      if (wasIdle && runner.pending === 0) {
        throw new StarpuError(
          'EDEADLK',
          `a wait for ${what} of SPE ${index} cannot end: no program is running there`,
          runner.failure === undefined ? undefined : { cause: runner.failure },
        );
      }
      // One turn of grace, for a caller that is about to start a program.
      wasIdle = runner.pending === 0;
      await (wasIdle ? nextTurn() : registers.doze(changes));
    }
  }
}
