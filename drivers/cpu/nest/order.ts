/** Orders the children of one kernel by their data, as if they ran in the order of their spawning. */
import type { Child } from './frame.js';
import type { Cut, Node } from './grant.js';

class Users {
  readonly readers = new Set<Child>();
  readonly writers = new Set<Child>();
}

/** The children that have not ended and use a node: itself, and through each cut of it. */
export type Uses = Map<Cut | undefined, Users>;

/** Calls `follow` for each earlier child that conflicts. Parts of different cuts count as conflicting. */
export function addUse(
  node: Node,
  child: Child,
  writes: boolean,
  follow: (earlier: Child, wrote: boolean) => void,
): void {
  let through: Cut | undefined;
  for (let at: Node | undefined = node; at !== undefined; at = through?.whole) {
    const uses = (at.uses ??= new Map());
    for (const [cut, { readers, writers }] of uses) {
      if (through !== undefined && cut === through) continue;
      for (const writer of writers) if (writer !== child) follow(writer, true);
      // Or each spawn would look at every cut that the kernel has ever made.
      if (cut !== undefined && readers.size + writers.size === 0) uses.delete(cut);
      if (!writes) continue;
      for (const reader of readers) if (reader !== child) follow(reader, false);
      // Whoever conflicts with those conflicts with this child too, so a chain of writers costs one edge each.
      if (through === undefined) uses.delete(cut);
    }
    let users = uses.get(through);
    if (!users) uses.set(through, (users = new Users()));
    (child.memberships ??= []).push((writes ? users.writers : users.readers).add(child));
    through = at.within;
  }
}
