import { show } from '../check.js';
import { invalid } from '../errors.js';
import type { TaskBuilder } from './builder.js';
import type { Tag, TaskNode } from './task.js';

interface Entry {
  readonly node: TaskNode;
  /** False while the node is a placeholder for a task or a notification still to come. */
  taken: boolean;
}

/** So that 5 and 5n are one tag. */
function keyOf(tag: unknown): Tag {
  if (typeof tag === 'bigint') return Number.isSafeInteger(Number(tag)) ? Number(tag) : tag;
  if (typeof tag === 'string' || Number.isSafeInteger(tag)) return tag as Tag;
  throw invalid(`${show(tag)} is neither a task nor a tag: a string, a whole number or a bigint`);
}

/** Names for tasks. A tag is reached when the task that bears it ends, or when the program notifies it. */
export class Tags {
  private readonly entries = new Map<Tag, Entry>();

  constructor(private readonly builder: TaskBuilder) {}

  /** The task to wait for. */
  nodeOf(tag: unknown): TaskNode {
    const key = keyOf(tag);
    let entry = this.entries.get(key);
    if (!entry)
      this.entries.set(key, (entry = { node: this.builder.placeholder(`tag ${show(key)}`), taken: false }));
    return entry.node;
  }

  check(tag: unknown): void {
    keyOf(tag);
  }

  checkFree(tag: unknown): void {
    if (this.entries.get(keyOf(tag))?.taken)
      throw invalid(`tag ${show(tag)} is in use; call removeTag before using it again`);
  }

  /** Straight after the task has been committed. */
  give(tag: Tag, node: TaskNode): void {
    const entry = this.entries.get(keyOf(tag));
    if (entry) this.builder.resolve(entry.node, node);
    this.entries.set(keyOf(tag), { node: entry?.node ?? node, taken: true });
  }

  notify(tag: Tag): void {
    this.checkFree(tag);
    this.builder.resolve(this.nodeOf(tag), undefined);
    this.entries.get(keyOf(tag))!.taken = true;
  }

  remove(tag: Tag): void {
    if (this.entries.get(keyOf(tag))?.taken === false) {
      throw invalid(
        `tag ${show(tag)} is waited for and cannot be removed; submit its task or notify it first`,
      );
    }
    this.entries.delete(keyOf(tag));
  }
}
