import type { SharedMemory } from '../data/memory.js';
import { invalid, StarpuError } from '../errors.js';
import type { Catalog } from '../threads/catalog.js';
import { explainUncloneable } from '../threads/uncloneable.js';
import { serialize, Tag, writeScalar } from '../threads/values.js';
import { MAX_ARGUMENT_BYTES, MAX_PENDING_ARGUMENT_BYTES } from '../limits.js';
import { PromisedArguments, type Slot, slotsIn, withResults } from './promised.js';
import type { TaskNode } from './task.js';

const MAX_MEMBERS = 32;
const MAX_STRING = 64;
/** Records whose keys are data would otherwise fill the catalog. */
const MAX_KEY_SETS = 1024;
/** Larger serialisations are kept outside the heap. */
const MAX_INLINE_BYTES = 8192;

interface KeySet {
  readonly id: number;
  readonly keys: readonly string[];
}

/** Of arguments that have tasks among them. */
export interface Inputs {
  readonly producers: readonly TaskNode[];
  /** The arguments, with the results that are known so far. */
  readonly known: unknown;
  /** If some are not. */
  readonly promised: PromisedArguments | undefined;
}

/** Captures a task's arguments with the meaning of a structured clone, by the cheapest way that keeps it. */
export class ArgumentWriter {
  /** The words to copy into the record. */
  readonly words = new Int32Array(4 + Math.max(MAX_MEMBERS * (MAX_STRING + 2), MAX_INLINE_BYTES / 4));
  /** Frees what the last `write` keeps outside the record, if it keeps anything. */
  release: (() => void) | undefined;
  /** Of the last `write`. */
  inputs: Inputs | undefined;
  /** Of large arguments, kept outside the heap. */
  private pendingBytes = 0;
  private readonly keySets = new Map<string, KeySet>();
  /** The key sets met last, by their first key: finding one needs no string to be built. */
  private readonly recent = new Map<string, KeySet>();

  constructor(
    private readonly catalog: Catalog,
    private readonly memory: SharedMemory,
    /** Releases the arguments of the tasks that have ended. */
    private readonly collect: () => void,
  ) {}

  /** Returns the number of words. */
  write(value: unknown, label: string): number {
    this.release = this.inputs = undefined;
    const end = this.simple(value);
    if (end >= 0) return end;
    const slots = slotsIn(value);
    return slots ? this.withTasks(value, slots, label) : this.serialized(value, label);
  }

  private simple(value: unknown): number {
    const end = this.primitive(0, value);
    return end < 0 ? this.flat(value) : end;
  }

  private withTasks(value: unknown, slots: readonly Slot[], label: string): number {
    const producers = slots.map(([, producer]) => producer);
    const known = withResults(value, slots);
    const missing = slots.filter(([, producer]) => !producer.settled);
    if (missing.length === 0) {
      this.inputs = { producers, known, promised: undefined };
      const end = this.simple(known);
      return end < 0 ? this.serialized(known, label) : end;
    }
    this.checkRoom(evidentBytes(known), label);
    const promised = new PromisedArguments(this.catalog, capture(known, label), missing);
    this.inputs = { producers, known, promised };
    this.release = () => promised.release();
    return this.refer(promised.id);
  }

  private primitive(start: number, value: unknown): number {
    const { words } = this;
    if (typeof value !== 'string') return writeScalar(words, start, value);
    if (value.length > MAX_STRING) return -1;
    words[start] = Tag.String;
    words[start + 1] = value.length;
    for (let i = 0; i < value.length; i++) words[start + 2 + i] = value.charCodeAt(i);
    return start + 2 + value.length;
  }

  /** A short plain array or object of primitives; else -1. */
  private flat(value: unknown): number {
    if (typeof value !== 'object' || value === null) return -1;
    const prototype: unknown = Object.getPrototypeOf(value);
    const isList = prototype === Array.prototype;
    if (isList ? !((value as unknown[]).length <= MAX_MEMBERS) : prototype !== Object.prototype) return -1;
    const keys = Object.keys(value);
    if (keys.length > MAX_MEMBERS) return -1;
    // Indices come first among keys, so these two rule out holes and named properties.
    if (
      isList &&
      (keys.length !== (value as unknown[]).length || (keys.length > 0 && +keys.at(-1)! !== keys.length - 1))
    )
      return -1;
    let end = 2;
    for (let i = 0; i < keys.length && end >= 0; i++)
      end = this.primitive(end, (value as Record<string, unknown>)[keys[i]]);
    const head = isList || end < 0 ? keys.length : this.keySetId(keys);
    if (head < 0) return -1;
    this.words[0] = isList ? Tag.List : Tag.Record;
    this.words[1] = head;
    return end;
  }

  private keySetId(keys: string[]): number {
    const last = this.recent.get(keys[0]);
    if (last?.keys.length === keys.length && last.keys.every((key, i) => key === keys[i])) return last.id;
    const name = JSON.stringify(keys);
    let keySet = this.keySets.get(name);
    if (!keySet) {
      // Assigning `__proto__` on the worker would set a prototype, not a property.
      if (this.keySets.size === MAX_KEY_SETS || keys.includes('__proto__')) return -1;
      this.keySets.set(name, (keySet = { id: this.catalog.add(keys), keys }));
    }
    this.recent.set(keys[0], keySet);
    return keySet.id;
  }

  private serialized(value: unknown, label: string): number {
    const { words, memory } = this;
    this.checkRoom(evidentBytes(value), label);
    const bytes = serialize(value, typeof value === 'object' && !ArrayBuffer.isView(value));
    if (bytes === undefined) return this.posted(value, label);
    words[1] = bytes.length;
    if (bytes.length <= MAX_INLINE_BYTES) {
      words[0] = Tag.Serialized;
      new Uint8Array(words.buffer, 8).set(bytes);
      return 2 + Math.ceil(bytes.length / 4);
    }
    const { length } = bytes;
    this.checkRoom(length, label);
    const lease = memory.lease(length, false);
    this.pendingBytes += length;
    new Uint8Array(lease.buffer, lease.byteOffset).set(bytes);
    this.release = () => {
      this.pendingBytes -= length;
      memory.release(lease);
    };
    words[0] = Tag.SerializedAside;
    words[2] = lease.bufferId;
    words[3] = lease.byteOffset;
    return 4;
  }

  private checkRoom(bytes: number, label: string): void {
    if (bytes <= MAX_INLINE_BYTES) return;
    this.collect();
    if (bytes <= Math.min(MAX_ARGUMENT_BYTES, MAX_PENDING_ARGUMENT_BYTES - this.pendingBytes)) return;
    const excess =
      bytes > MAX_ARGUMENT_BYTES
        ? 'are above the limit of 1 GiB'
        : 'would take those of all pending tasks above half the memory; await rt.throttle() between submissions';
    throw new StarpuError(
      'ENOMEM',
      `in a task of ${label}, args of ${bytes} bytes ${excess}; large data belongs in handles`,
    );
  }

  /** Shared buffers, WebAssembly modules and Node's own objects can be cloned but have no bytes: every worker is sent one. */
  private posted(value: unknown, label: string): number {
    const id = this.catalog.add(capture(value, label));
    this.release = () => this.catalog.remove(id);
    return this.refer(id);
  }

  private refer(id: number): number {
    this.words[0] = Tag.Posted;
    this.words[1] = id;
    return 2;
  }
}

function capture(value: unknown, label: string): [unknown] {
  try {
    return structuredClone([value]);
  } catch (error) {
    throw invalid(`in a task of ${label}, ${explainUncloneable('args', value, error)}`);
  }
}

/** What the value is seen to take at a glance, so that a huge array is refused before it is copied. */
function evidentBytes(value: unknown): number {
  const bufferOf = (member: unknown): unknown => (ArrayBuffer.isView(member) ? member.buffer : member);
  const isPlain =
    typeof value === 'object' && value !== null && Object.getPrototypeOf(value) === Object.prototype;
  // By descriptor, as a getter must run only once.
  const members = isPlain
    ? Object.values(Object.getOwnPropertyDescriptors(value)).map((field): unknown => field.value)
    : [value];
  return members
    .map(bufferOf)
    .reduce<number>(
      (most, buffer) => Math.max(most, buffer instanceof ArrayBuffer ? buffer.byteLength : 0),
      0,
    );
}
