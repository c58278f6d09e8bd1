/** Which handles will have content once the tasks submitted so far have run. Known at submission, where misuse is refused. */
import type { DataNode } from './data-node.js';

function setBelow(top: DataNode, hasContent: boolean): void {
  for (const node of top.subtree()) {
    set(node, hasContent);
    for (const partition of node.partitions) partition.restWritten = hasContent || partition.covers;
  }
}

function set(node: DataNode, hasContent: boolean): void {
  if (node.hasContent === hasContent || node.isEmpty) return;
  node.hasContent = hasContent;
  if (node.within) node.within.unwritten += hasContent ? -1 : 1;
}

/** A parent has content once all its parts have. */
export function markWritten(node: DataNode): void {
  setBelow(node, true);
  const { within } = node;
  if (within?.restWritten && within.unwritten === 0 && !within.parent.hasContent) markWritten(within.parent);
}

/** Its siblings keep their content. Other partitions of its ancestors may overlap it, and so lose theirs. */
export function markInvalid(node: DataNode): void {
  if (node.isEmpty) return;
  setBelow(node, false);
  for (let within = node.within; within; within = within.parent.within) {
    set(within.parent, false);
    for (const other of within.parent.partitions) {
      if (other === within) continue;
      other.restWritten = other.covers;
      for (const part of other.parts) setBelow(part, false);
    }
  }
}
