import type { DataNode } from './data-node.js';

export function copyIn({ storages, starts, boxes }: DataNode): void {
  storages.forEach((storage, index) => storage.copyIn(starts[index], boxes[index]));
}

export function copyOut({ storages, starts, boxes }: DataNode): void {
  storages.forEach((storage, index) => storage.copyOut(starts[index], boxes[index]));
}

/** Remembers which handles on ordinary arrays tasks have written, so that only those are copied back. */
export class Mirrors {
  private readonly written = new Set<DataNode>();

  noteWrite(node: DataNode): void {
    node.clean = false;
    this.written.add(node);
  }

  /** The caller sees to these handles. Returns whether any had been written. */
  forget(nodes: readonly DataNode[]): boolean {
    const written = nodes.filter((node) => this.written.delete(node));
    for (const node of written) node.clean = true;
    return written.length > 0;
  }

  /** While no task runs. `held` are acquired for writing: what the program has put there must survive. */
  copyBack(held: readonly DataNode[]): void {
    if (this.written.size === 0) return;
    held.forEach(copyIn);
    const nodes = [...this.written];
    const outermost = nodes.filter((node) => !this.isInsideWritten(node));
    this.forget(nodes);
    outermost.forEach(copyOut);
  }

  private isInsideWritten({ parent }: DataNode): boolean {
    return parent !== undefined && (this.written.has(parent) || this.isInsideWritten(parent));
  }
}
