import { Access } from '../modes.js';
import type { TaskBuilder } from './builder.js';
import type { TaskNode } from './task.js';

const SMALL_LIST = 16;

/** Tasks that something may have to wait for. Sheds the finished ones as it grows, at constant cost a task. */
export class TaskList {
  size = 0;
  private nodes: (TaskNode | undefined)[] = [];
  private shedAt = SMALL_LIST;

  add(node: TaskNode): void {
    if (this.size === this.shedAt) {
      this.nodes = this.nodes.filter(
        (other) => other !== undefined && (!other.settled || other.owner.isObserved),
      );
      this.size = this.nodes.length;
      this.shedAt = Math.max(SMALL_LIST, 2 * this.size);
    }
    this.nodes[this.size++] = node;
  }

  precede(builder: TaskBuilder): void {
    for (let i = 0; i < this.size; i++) builder.follows(this.nodes[i]);
  }

  get first(): TaskNode | undefined {
    return this.nodes[0];
  }

  clear(): void {
    if (this.size > SMALL_LIST) this.nodes = [];
    else for (let i = 0; i < this.size; i++) this.nodes[i] = undefined;
    this.size = 0;
    this.shedAt = SMALL_LIST;
  }
}

/** Readers, commuting writers and contributors each need no order among themselves. */
function isShared(access: Access): boolean {
  return access !== Access.Write && access !== Access.ReadWrite;
}

/**
 * The tasks that a new access to one handle must wait for. A shared access joins the group and waits for
 * `last`; any other waits for the group, and becomes `last`.
 */
export class History {
  last: TaskNode | undefined = undefined;
  groupAccess: Access = Access.Read;
  readonly group = new TaskList();
  /** All that an access without sequential consistency waits for: the task that last brought the data here. */
  gate: TaskNode | undefined = undefined;
  /** The accesses without sequential consistency. */
  loose: TaskList | undefined = undefined;
  /** Tasks that are not ordered by this handle, and only need it to stay: scratch, aliases and some fetches. */
  scratch: TaskList | undefined = undefined;

  get hasContributors(): boolean {
    return this.groupAccess === Access.Redux && this.group.size > 0;
  }

  /** Before building a task: ends a group that it cannot join. */
  prepare(access: Access, builder: TaskBuilder): void {
    if (access !== this.groupAccess && this.group.size > 0 && isShared(access)) this.closeGroup(builder);
  }

  /** One join between two groups takes m + n edges instead of m × n. */
  closeGroup(builder: TaskBuilder): void {
    if (this.group.size === 1) {
      this.last = this.group.first;
    } else {
      builder.begin();
      this.group.precede(builder);
      this.last = builder.join('join');
    }
    this.group.clear();
  }

  precede(access: Access, builder: TaskBuilder): void {
    if (this.group.size === 0 || isShared(access)) builder.follows(this.last);
    else this.group.precede(builder);
  }

  precedeWithAll(builder: TaskBuilder): void {
    this.precede(Access.Write, builder);
    this.loose?.precede(builder);
    this.scratch?.precede(builder);
  }

  record(access: Access, node: TaskNode): void {
    if (isShared(access)) {
      this.groupAccess = access;
      this.group.add(node);
    } else {
      this.last = node;
      if (this.group.size > 0) this.group.clear();
    }
  }

  /** For the runtime's own tasks, which are ordered against every access, with sequential consistency or without. */
  precedeGate(access: Access, builder: TaskBuilder, sparesLoose = false): void {
    this.precede(access, builder);
    if (!sparesLoose) this.loose?.precede(builder);
    builder.follows(this.gate);
  }

  recordGate(access: Access, node: TaskNode, sparesLoose = false): void {
    this.record(access, node);
    this.gate = node;
    if (!sparesLoose) this.loose = undefined;
  }
}
