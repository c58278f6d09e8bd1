/** Tasks among a task's arguments, which stand for their results. */
import { invalid } from '../errors.js';
import type { Machine } from '../graph/machine.js';
import type { Catalog } from '../threads/catalog.js';
import { explainUncloneable } from '../threads/uncloneable.js';
import type { TaskBuilder } from './builder.js';
import type { Ledger } from './ledger.js';
import { TaskNode } from './task.js';

/** The key is undefined for `args` itself. */
export type Slot = readonly [key: string | undefined, producer: TaskNode];

/** `args` itself, or the direct members of a plain object or array. */
export function slotsIn(args: unknown): Slot[] | undefined {
  if (typeof args !== 'object' || args === null) return undefined;
  if (args instanceof TaskNode) return [[undefined, args]];
  const prototype: unknown = Object.getPrototypeOf(args);
  const mayHoldTasks = Array.isArray(args)
    ? Object.values(args).some((member) => member instanceof TaskNode)
    : prototype === Object.prototype || prototype === null;
  if (!mayHoldTasks) return undefined;
  let slots: Slot[] | undefined;
  for (const key of Object.keys(args)) {
    // By descriptor, so that no getter runs.
    const member: unknown = Object.getOwnPropertyDescriptor(args, key)!.value;
    if (member instanceof TaskNode) (slots ??= []).push([key, member]);
  }
  return slots;
}

/** A shallow copy with the results that are known, and `undefined` for the others. */
export function withResults(args: unknown, slots: readonly Slot[]): unknown {
  if (args instanceof TaskNode) return args.result;
  const copy = Array.isArray(args) ? Object.assign(args.slice(), args) : { ...(args as object) };
  for (const [key, producer] of slots) Reflect.set(copy, key!, producer.result);
  return copy;
}

/** Arguments that lack some results. Their task follows a placeholder, until they are whole and in the catalog. */
export class PromisedArguments {
  readonly id: number;
  private isReleased = false;

  /** `captured` holds the arguments, and is this object's own. */
  constructor(
    private readonly catalog: Catalog,
    private readonly captured: [unknown],
    private readonly missing: readonly Slot[],
  ) {
    this.id = catalog.reserve();
  }

  release(): void {
    this.isReleased = true;
    this.catalog.remove(this.id);
  }

  /** Returns the placeholder. It fails with a producer, as the program's thread may be the first to know of that. */
  gather(machine: Machine, ledger: Ledger, builder: TaskBuilder, label: string): TaskNode {
    const { captured, missing } = this;
    const placeholder = builder.placeholder(`arguments of ${label}`);
    let left = missing.length;
    const take = (key: string | undefined, { result, failure }: TaskNode): void => {
      if (failure) {
        ledger.failures.remember(failure);
        return machine.tasks.fail(placeholder.record, failure.id);
      }
      // The program may change a result that it has awaited, while another is still to come.
      const value = left > 0 && typeof result === 'object' ? structuredClone(result) : result;
      if (key === undefined) captured[0] = value;
      else Reflect.set(captured[0] as object, key, value);
      if (left === 0 && !this.isReleased) this.catalog.fill(this.id, captured);
    };
    ledger.relayed++;
    for (const [key, producer] of missing) {
      ledger.whenEnded(producer, () => {
        left--;
        try {
          take(key, producer);
        } catch (cause) {
          const why = explainUncloneable(`the result of ${producer}`, producer.result, cause);
          const error = invalid(`in a task of ${label}, ${why}`);
          const id = machine.spoilage.newFailure();
          ledger.failures.add({ id, task: placeholder.id, error });
          machine.tasks.fail(placeholder.record, id);
        }
        if (left > 0) return;
        ledger.relayed--;
        builder.resolve(placeholder, undefined);
      });
    }
    return placeholder;
  }
}
