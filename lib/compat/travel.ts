/** How the functions of a plain struct get to another thread. */
import { show } from '../core/check.js';
import { invalid } from '../core/errors.js';
import { definePortable, type Portable, type PortableKind, portableOf } from '../core/portable.js';
import { compile, importModule } from '../core/worker/load.js';

export type Struct = Readonly<Record<string, unknown>>;
type AnyFunction = (...args: unknown[]) => unknown;

/** What tells a struct from the other exports of its module, beside its text. */
interface Marks {
  readonly name: unknown;
  readonly functionNames: Readonly<Record<string, string>>;
}

/** A function that is written in place is named after its field. */
export function ownName(struct: object, key: string): string {
  const name = ((struct as Struct)[key] as AnyFunction | null | undefined)?.name ?? '';
  return name === key ? '' : name;
}

function marksOf(struct: Struct, keys: readonly string[]): Marks {
  return {
    name: struct.name ?? struct.policy_name ?? undefined,
    functionNames: Object.fromEntries(keys.map((key) => [key, ownName(struct, key)])),
  };
}

/** `data` must be cloneable. */
export function describe(
  kind: PortableKind,
  name: string,
  struct: object,
  keys: readonly string[],
  data: object,
): Portable {
  const fields = struct as Struct;
  const functions = Object.fromEntries(keys.map((key) => [key, fields[key]]));
  const definition = { ...functions, name, module: (fields.module ?? undefined) as string | undefined };
  const portable = portableOf(kind, definePortable(kind, definition, keys as never))!;
  const marks = marksOf(fields, Object.keys(portable.sources));
  const module = new URL('revive.js', import.meta.url).href;
  return { ...portable, adapter: { module, data: { ...data, marks } } };
}

/** Each function is compiled at its first call, so that it sees the priorities that `init_sched` has set. */
export function fromText({ kind, name, sources }: Portable, api: object): Struct {
  const lazily = (source: string): AnyFunction => {
    let compiled: AnyFunction | undefined;
    return function (this: unknown, ...args) {
      compiled ??= compile(source, `${kind} ${name}`, scopeOf(source, api)) as AnyFunction;
      return compiled.apply(this, args);
    };
  };
  return Object.fromEntries(Object.entries(sources).map(([key, source]) => [key, lazily(source)]));
}

/** Our names, and whatever the text takes one from: `import * as`, or a transpiler's `compat_1.NAME`. */
function scopeOf(source: string, api: object): object {
  const scope: Record<string, unknown> = { ...api };
  for (const [, owner, member] of source.matchAll(/(?<![\w$])([A-Za-z_$][\w$]*)\s*\.\s*(?=(\w+))/g))
    if (Object.hasOwn(api, member) && isVariableName(owner)) scope[owner] = api;
  return scope;
}

/** The text may have `this.ENODEV`, or a comment that ends a sentence with a keyword. */
function isVariableName(word: string): boolean {
  try {
    return Boolean(new Function(word, "'use strict'"));
  } catch {
    return false;
  }
}

/** By its text or, since a transpiler may have changed that on one thread only, by its names. */
export async function fromModule({ kind, name, module, sources, adapter }: Portable): Promise<Struct> {
  const { marks } = adapter!.data as { marks: Marks };
  const keys = Object.keys(sources);
  const alike = [...objectsIn(await importModule(module!), 3)].filter(
    (struct) =>
      keys.every((key) => typeof struct[key] === 'function') &&
      JSON.stringify(marksOf(struct, keys)) === JSON.stringify(marks),
  );
  const same = alike.filter((struct) => keys.every((key) => String(struct[key]) === sources[key]));
  const isNamed = marks.name !== undefined || Object.values(marks.functionNames).some(Boolean);
  const [found, ...others] = same.length > 0 || !isNamed ? same : alike;
  if (!found) {
    throw invalid(
      `${module} does not export the ${kind} ${show(name)}; export it and give it a name, or leave out module`,
    );
  }
  if (others.some((other) => keys.some((key) => other[key] !== found[key])))
    throw invalid(`several exports of ${module} look like the ${kind} ${show(name)}; give each its own name`);
  return found;
}

function* objectsIn(value: unknown, depth: number): Generator<Struct> {
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) return;
  yield value as Struct;
  if (depth > 0) for (const member of Object.values(value)) yield* objectsIn(member, depth - 1);
}
