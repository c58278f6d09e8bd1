/** One task may name the same memory twice: a handle and itself, its part, or a part of another partition. */
import { invalid } from '../errors.js';
import { Access } from '../modes.js';
import type { DataNode } from './data-node.js';

interface Use {
  readonly node: DataNode;
  readonly access: Access;
}

function ancestry(node: DataNode): DataNode[] {
  return node.parent ? [...ancestry(node.parent), node] : [node];
}

/** The smallest handle that contains both, if they may share memory. */
function commonCover(a: DataNode, b: DataNode): DataNode | undefined {
  const downToA = ancestry(a);
  const downToB = ancestry(b);
  let depth = 0;
  while (depth < downToA.length && downToA[depth] === downToB[depth]) depth++;
  const areSiblingsBelow = depth < downToA.length && downToA[depth].within === downToB[depth]?.within;
  return depth === 0 || areSiblingsBelow ? undefined : downToA[depth - 1];
}

/** One use that stands for both, if they cannot stand side by side. */
function combine(a: Use, b: Use, label: string): Use | undefined {
  if (a.access === b.access && (a.access === Access.Read || (a.access === Access.Redux && a.node === b.node)))
    return undefined;
  const node = commonCover(a.node, b.node);
  if (!node) return undefined;
  if (a.access === Access.Redux || b.access === Access.Redux) {
    throw invalid(`a task of ${label} cannot both contribute to ${node} and use it in another way`);
  }
  const keepsMode = a.access === b.access && (node === a.node || node === b.node);
  return { node, access: keepsMode ? a.access : Access.ReadWrite };
}

/**
 * Rewrites the first `count` accesses so that none conflicts with another: those that do become aliases,
 * and one access that covers them takes their place, or is appended. Returns the new count.
 */
export function resolveAliases(nodes: DataNode[], accesses: Access[], count: number, label: string): number {
  const uses: Use[] = [];
  for (let i = 0; i < count; i++) {
    if (accesses[i] === Access.Scratch) continue;
    let use: Use = { node: nodes[i], access: accesses[i] };
    for (let other = 0; other < uses.length; other++) {
      const both = combine(uses[other], use, label);
      if (!both) continue;
      use = both;
      uses.splice(other, 1);
      other = -1;
    }
    uses.push(use);
    accesses[i] = Access.Alias;
  }
  let total = count;
  for (const { node, access } of uses) {
    let at = nodes.findIndex((other, i) => i < count && other === node && accesses[i] === Access.Alias);
    if (at < 0) nodes[(at = total++)] = node;
    accesses[at] = access;
  }
  return total;
}
