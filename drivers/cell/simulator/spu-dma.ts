import { checkInteger, show } from '../../../lib/core/check.js';
import { invalid } from '../../../lib/core/errors.js';
import { LOCAL_STORE_BYTES } from './chip.js';
import {
  GET,
  GETLLAR,
  LINE_BYTES,
  LIST,
  PUT,
  PUTLLC,
  PUTLLUC,
  PUTQLLUC,
  SNDSIG,
  WITH_BARRIER,
  WITH_FENCE,
} from './command.js';
import { DmaPort } from './dma-port.js';
import { ALL, ANY, IMMEDIATE } from './mfc.js';

/**
 * The DMA calls that only the SPU has. `list` is the offset of a list in the local store. An element is two
 * 32-bit words in the host's byte order: the size, with bit 31 to ask for a stall, then the low word of `ea`.
 */
export abstract class SpuDma extends DmaPort {
  mfc_getl(
    ls: number,
    ea: number,
    list: number,
    listBytes: number,
    tag: number,
    _tid?: number,
    _rid?: number,
  ): void {
    this.mfc.enqueue('list', GET | LIST, ls, ea, listBytes, tag, list);
  }

  mfc_getlf(
    ls: number,
    ea: number,
    list: number,
    listBytes: number,
    tag: number,
    _tid?: number,
    _rid?: number,
  ): void {
    this.mfc.enqueue('list', GET | LIST | WITH_FENCE, ls, ea, listBytes, tag, list);
  }

  mfc_getlb(
    ls: number,
    ea: number,
    list: number,
    listBytes: number,
    tag: number,
    _tid?: number,
    _rid?: number,
  ): void {
    this.mfc.enqueue('list', GET | LIST | WITH_BARRIER, ls, ea, listBytes, tag, list);
  }

  mfc_putl(
    ls: number,
    ea: number,
    list: number,
    listBytes: number,
    tag: number,
    _tid?: number,
    _rid?: number,
  ): void {
    this.mfc.enqueue('list', PUT | LIST, ls, ea, listBytes, tag, list);
  }

  mfc_putlf(
    ls: number,
    ea: number,
    list: number,
    listBytes: number,
    tag: number,
    _tid?: number,
    _rid?: number,
  ): void {
    this.mfc.enqueue('list', PUT | LIST | WITH_FENCE, ls, ea, listBytes, tag, list);
  }

  mfc_putlb(
    ls: number,
    ea: number,
    list: number,
    listBytes: number,
    tag: number,
    _tid?: number,
    _rid?: number,
  ): void {
    this.mfc.enqueue('list', PUT | LIST | WITH_BARRIER, ls, ea, listBytes, tag, list);
  }

  mfc_read_list_stall_status(): number {
    return this.mfc.readStalls();
  }

  mfc_stat_list_stall_status(): number {
    return Number(this.mfc.hasStall());
  }

  mfc_write_list_stall_ack(tag: number): void {
    this.mfc.resume(tag);
  }

  mfc_sndsig(ls: number, ea: number, tag: number, _tid?: number, _rid?: number): void {
    this.mfc.enqueue('signal', SNDSIG, ls, ea, 4, tag);
  }

  mfc_sndsigf(ls: number, ea: number, tag: number, _tid?: number, _rid?: number): void {
    this.mfc.enqueue('signal', SNDSIG | WITH_FENCE, ls, ea, 4, tag);
  }

  mfc_sndsigb(ls: number, ea: number, tag: number, _tid?: number, _rid?: number): void {
    this.mfc.enqueue('signal', SNDSIG | WITH_BARRIER, ls, ea, 4, tag);
  }

  mfc_getllar(ls: number, ea: number, _tid?: number, _rid?: number): void {
    this.mfc.issueLine(GETLLAR, ls, ea);
  }

  mfc_putllc(ls: number, ea: number, _tid?: number, _rid?: number): void {
    this.mfc.issueLine(PUTLLC, ls, ea);
  }

  mfc_putlluc(ls: number, ea: number, _tid?: number, _rid?: number): void {
    this.mfc.issueLine(PUTLLUC, ls, ea);
  }

  mfc_putqlluc(ls: number, ea: number, tag: number, _tid?: number, _rid?: number): void {
    this.mfc.enqueue('queued line', PUTQLLUC, ls, ea, LINE_BYTES, tag);
  }

  /** 4 after getllar, 2 after putlluc; after putllc, 0 if it stored and 1 if not. */
  mfc_read_atomic_status(): number {
    return this.mfc.readLineStatus();
  }

  mfc_stat_atomic_status(): number {
    return Number(this.mfc.hasLineStatus());
  }

  /** @param condition 0 for at once, 1 for when any tag in the mask is done, 2 for when all are. */
  mfc_write_tag_update(condition: number): void {
    this.mfc.requestUpdate(condition);
  }

  mfc_write_tag_update_immediate(): void {
    this.mfc.requestUpdate(IMMEDIATE);
  }

  mfc_write_tag_update_any(): void {
    this.mfc.requestUpdate(ANY);
  }

  mfc_write_tag_update_all(): void {
    this.mfc.requestUpdate(ALL);
  }

  mfc_stat_tag_update(): number {
    return 1;
  }

  mfc_read_tag_status(): number {
    return this.mfc.readTagStatus();
  }

  mfc_stat_tag_status(): number {
    return Number(this.mfc.hasTagStatus());
  }

  /** Tells the race checker that the SPU is about to use these bytes. Does nothing if checking is off. */
  race_check_access(ls: number, size: number, mode: 'r' | 'w' | 'rw'): void {
    const { checker } = this.mfc;
    if (checker === undefined) return;
    checkInteger('the address of an access', ls, 0, LOCAL_STORE_BYTES);
    checkInteger('the size of an access', size, 0, LOCAL_STORE_BYTES - ls);
    if (mode !== 'r' && mode !== 'w' && mode !== 'rw')
      throw invalid(`the mode of an access must be 'r', 'w' or 'rw', not ${show(mode)}`);
    checker.access(ls, size, mode !== 'r');
  }
}
