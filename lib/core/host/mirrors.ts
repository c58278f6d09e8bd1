import type { DataNode } from './data-node.js';

export function copyIn({ storages, starts, boxes }: DataNode): void {
  storages.forEach((storage, index) => storage.copyIn(starts[index], boxes[index]));
}

export function copyOut({ storages, starts, boxes }: DataNode): void {
  storages.forEach((storage, index) => storage.copyOut(starts[index], boxes[index]));
}

/** Remembers which handles tasks have written away from the user's array, in a mirror or on a device. */
export class Mirrors {
  /** With the time of the last write that was noted. */
  private readonly written = new Map<DataNode, number>();
  private clock = 0;

  noteWrite(node: DataNode): void {
    node.clean = false;
    this.written.set(node, ++this.clock);
  }

  get noted(): Iterable<DataNode> {
    return this.written.keys();
  }

  /** For an acquire. Call the result once it has copied: handles written in between stay noted. */
  expectCopy(top: DataNode): () => void {
    const nodes = top.subtree().filter((node) => this.written.has(node));
    const now = this.clock;
    for (const node of nodes) node.clean = true;
    return () => void this.forget(nodes.filter((node) => this.written.get(node)! <= now));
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
    const nodes = [...this.written.keys()];
    const outermost = nodes.filter((node) => !this.isInsideWritten(node));
    this.forget(nodes);
    // One detached array must not cost the others their results.
    const errors: unknown[] = [];
    const attempt = (copy: typeof copyIn, node: DataNode): void => {
      try {
        copy(node);
      } catch (error) {
        errors.push(error);
      }
    };
    for (const node of held) attempt(copyIn, node);
    for (const node of outermost) attempt(copyOut, node);
    if (errors.length > 0) throw errors[0];
  }

  private isInsideWritten({ parent }: DataNode): boolean {
    return parent !== undefined && (this.written.has(parent) || this.isInsideWritten(parent));
  }
}
