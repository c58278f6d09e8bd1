import { show } from '../../../lib/core/check.js';
import { invalid } from '../../../lib/core/errors.js';
import { hex, LINE_BYTES } from '../simulator/command.js';
import { MFC_EVENT } from '../simulator/registers.js';
import type { Spu } from '../simulator/spu.js';
import { locate } from './places.js';

/** A 32-bit word of main memory: its effective address, or a shared array that starts with it. */
export type SharedWord = number | Int32Array | Uint32Array;

/** One call's access to a word, through a copy of its line in the scratch area. */
export class Word {
  readonly ea: number;
  private readonly ls: number;
  private readonly copy: Int32Array;

  /** @param what The call, for messages. */
  constructor(
    private readonly spu: Spu,
    readonly what: string,
    word: SharedWord,
  ) {
    if (ArrayBuffer.isView(word) && !/^(Int|Uint)32Array$/.test(word[Symbol.toStringTag]))
      throw invalid(`${what} needs an Int32Array, a Uint32Array or an effective address, not ${show(word)}`);
    const ea = (this.ea = locate(spu, what, word, 4));
    if (ea % 4 !== 0) throw invalid(`${what} needs an address that is a multiple of 4, not ${hex(ea)}`);
    if (spu.reachOf(ea - (ea % LINE_BYTES))! < LINE_BYTES)
      throw invalid(
        `${what} moves the whole ${LINE_BYTES}-byte line of its word, and the buffer ends before that line does; make its length a multiple of ${LINE_BYTES} bytes`,
      );
    this.ls = spu.scratch.address;
    this.copy = new Int32Array(spu.ls.buffer, this.ls + (ea % LINE_BYTES), 1);
  }

  /** Reserves the line too. */
  read(): number {
    this.spu.mfc_getllar(this.ls, this.ea);
    this.spu.mfc_read_atomic_status();
    return this.copy[0];
  }

  /** Stores what `change` makes of the word, or nothing if that is undefined. Returns the old value. */
  update(change: (old: number) => number | undefined): number {
    for (;;) {
      const old = this.read();
      const value = change(old);
      if (value === undefined) return old;
      this.copy[0] = value;
      this.spu.mfc_putllc(this.ls, this.ea);
      if (this.spu.mfc_read_atomic_status() === 0) return old;
    }
  }

  /** Sleeps until `attempt` succeeds. One that fails must leave the line reserved, as `read` does. */
  until(attempt: () => boolean): void {
    if (attempt()) return;
    const { spu } = this;
    const mask = spu.spu_read_event_mask();
    spu.spu_write_event_mask(MFC_EVENT.LLR_LOST);
    try {
      for (;;) {
        // Before the attempt, so that a write just after it is still pending when the SPU goes to sleep.
        spu.spu_write_event_ack(MFC_EVENT.LLR_LOST);
        if (attempt()) return;
        spu.spu_read_event_status();
      }
    } finally {
      spu.spu_write_event_mask(mask);
    }
  }
}
