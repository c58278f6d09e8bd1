/** Making a child: checks it against its parent's rights, and finds the siblings that it must wait for. */
import { show } from '../../../lib/core/check.js';
import type { Filter } from '../../../lib/core/data/filter.js';
import type { Sizes } from '../../../lib/core/data/filters.js';
import { invalid } from '../../../lib/core/errors.js';
import { Access, checkCount } from '../../../lib/core/modes.js';
import type { Breed } from './breeds.js';
import { Child, type Frame, type Holdings, type Input } from './frame.js';
import { type Grant, joinOverlapping } from './grant.js';
import { addUse } from './order.js';
import { capture } from './values.js';

function holdingsOf(frame: Frame): Holdings {
  if (frame.holdings) return frame.holdings;
  // A buffer that is there twice has the greater of its rights.
  const grants = frame.grants().toSorted((a, b) => +a.mayWrite - +b.mayWrite);
  const buffers = new Map(grants.map((grant) => [grant.view, grant]));
  if (buffers.size > 1) joinOverlapping([...buffers.values()]);
  return (frame.holdings = { buffers, parts: undefined });
}

function held(frame: Frame, view: unknown, what: () => string): Grant {
  const { buffers, parts } = holdingsOf(frame);
  const grant = parts?.get(view as object) ?? buffers.get(view as object);
  if (grant) return grant;
  throw invalid(
    `${what()} is ${show(view)}, and must be one of the kernel's own buffers, or a part from context.partition`,
  );
}

export function partition(frame: Frame, view: unknown, how: Filter<object, unknown> | Sizes): object[] {
  const parts = held(frame, view, () => 'the buffer to partition').partition(how);
  const known = (holdingsOf(frame).parts ??= new WeakMap());
  for (const part of parts) known.set(part.view, part);
  return parts.map((part) => part.view);
}

function accessOf({ accesses, rest }: Breed, index: number): Access {
  return accesses[index] ?? rest!;
}

/** A reduction's contributors take turns on the parent's buffer. */
function writes(access: Access): boolean {
  return access !== Access.Read && access !== Access.Scratch;
}

export function passOn(breed: Breed, sources: readonly Grant[]): Grant[] {
  return sources.map((grant, index) =>
    accessOf(breed, index) === Access.Scratch
      ? grant.scratch()
      : grant.passed(writes(accessOf(breed, index))),
  );
}

/** Changes nothing if it throws. */
export function conceive(parent: Frame, breed: Breed, buffers: unknown, args: unknown): Child {
  if (!Array.isArray(buffers))
    throw invalid(`spawn takes the buffers of ${breed.label} as an array, not ${show(buffers)}`);
  checkCount(breed, buffers.length, 'buffer');
  const sources = buffers.length === 0 ? undefined : sourcesOf(parent, breed, buffers);
  const inputs = typeof args === 'object' && args !== null ? inputsOf(parent, args) : undefined;
  const child = new Child(
    parent,
    breed,
    sources && passOn(breed, sources),
    capture(inputs ? without(args as object, inputs) : args, 'args', breed.label),
  );
  if (sources) child.canTravel = sources.every((grant) => grant.canTravel);
  if (inputs) {
    for (const input of inputs) if (input[1].hasEnded && !input[1].hasFailed) takeInput(child, input);
    for (const input of inputs) follow(child, input[1], true, input);
  }
  sources?.forEach((grant, index) => {
    const access = accessOf(breed, index);
    if (access === Access.Scratch) return;
    addUse(grant, child, writes(access), (earlier, wrote) =>
      follow(child, earlier, wrote && access !== Access.Write),
    );
  });
  return child;
}

function sourcesOf(parent: Frame, breed: Breed, buffers: readonly unknown[]): Grant[] {
  return Array.from(buffers, (view, index) => {
    const what = (): string => `buffer ${index} of a child of ${breed.label}`;
    const grant = held(parent, view, what);
    if (writes(accessOf(breed, index)) && !grant.mayWrite)
      throw invalid(`${what()} would be written, and its parent may only read it`);
    return grant;
  });
}

function follow(child: Child, earlier: Child, needsSuccess: boolean, input?: Input): void {
  if (!earlier.hasEnded) {
    child.waits++;
    (earlier.successors ??= []).push([child, needsSuccess, input]);
  } else if (needsSuccess && earlier.hasFailed) {
    child.origin ??= earlier.origin ?? earlier;
  }
}

function inputsOf(parent: Frame, args: object): Input[] | undefined {
  let inputs: Input[] | undefined;
  const prototype: unknown = Object.getPrototypeOf(args);
  if (args instanceof Child) inputs = [[undefined, args]];
  else if (prototype === Array.prototype) {
    const list = args as unknown[];
    for (let i = 0; i < list.length; i++)
      if (list[i] instanceof Child) (inputs ??= []).push([`${i}`, list[i] as Child]);
  } else if (prototype === Object.prototype) {
    for (const key in args) {
      const member: unknown = args[key as never];
      if (member instanceof Child) (inputs ??= []).push([key, member]);
    }
  }
  if (inputs?.some(([, from]) => from.parent !== parent))
    throw invalid("only a kernel's own children can stand in a child's args");
  return inputs;
}

function without(args: object, inputs: readonly Input[]): unknown {
  if (args instanceof Child) return undefined;
  const copy: object = Array.isArray(args) ? args.slice() : { ...args };
  for (const [key] of inputs) Reflect.set(copy, key!, undefined);
  return copy;
}

/** As soon as it has succeeded, since the parent may then change the result. */
export function takeInput(child: Child, [key, from]: Input): void {
  const value = capture(from.value, 'args', child.breed.label);
  if (key === undefined) child.args = value;
  else Reflect.set(child.args as object, key, value);
}
