import { show } from '../core/check.js';
import { invalid } from '../core/errors.js';
import type { DataNode } from '../core/host/data-node.js';
import { session } from './session.js';

export function isHandle(value: unknown): boolean {
  return typeof (value as DataNode | null | undefined)?.partition === 'function';
}

/** The runtime's side of a handle that can still be used. */
export function nodeOf(handle: unknown): DataNode {
  session();
  if (!isHandle(handle)) throw invalid(`${show(handle)} is not a data handle; register the data first`);
  const node = handle as DataNode;
  if (node.gone !== undefined) throw invalid(`${node} ${node.gone}`);
  return node;
}
