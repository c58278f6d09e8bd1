/** How a codelet or a policy gets to another thread: by the name of its module, or as source text. */
import { isAbsolute } from 'node:path';
import { pathToFileURL } from 'node:url';
import { show } from './check.js';
import { sharedByCopies } from './copies.js';
import { invalid } from './errors.js';
import { typeOfArray } from './data/arrays.js';

export type PortableKind = 'codelet' | 'policy' | 'program';

/** The cloneable description of a definition. */
export interface Portable {
  readonly kind: PortableKind;
  readonly name: string;
  readonly module: string | undefined;
  /** The text of each function, by its key in the definition; and of each member of an object there, by `key.member`. */
  readonly sources: Readonly<Record<string, string>>;
  /** Another definition has this module and name, so the name alone could lead a worker to the wrong one. */
  readonly hasNamesake?: boolean;
  /** For a definition of another form: a module whose `revive(portable)` gets it back, and what that needs. */
  readonly adapter?: { readonly module: string; readonly data: unknown };
}

/** In the global registry, so that it survives the package being loaded twice, as bundlers and test runners do. */
const PORTABLE = Symbol.for('starpu-ts.portable');

/** By kind, module and name: the text of the definitions so far, or null once two have differed. */
const texts = sharedByCopies('texts', () => new Map<string, string | null>());

function keyOf({ kind, module, name }: Portable): string {
  return `${kind} ${module} ${name}`;
}

export function textOf({ sources }: Portable): string {
  return JSON.stringify(sources);
}

export function hasNamesake(portable: Portable): boolean {
  return texts.get(keyOf(portable)) === null;
}

/** Freezes a definition and attaches its description. */
export function definePortable<T extends { name: string; module?: string | URL }>(
  kind: PortableKind,
  definition: T,
  functionKeys: readonly (keyof T & string)[],
): Readonly<T> {
  const what = `${kind} ${show(definition.name)}`;
  const module = definition.module === undefined ? undefined : moduleUrl(what, definition.module);
  const sources: Record<string, string> = {};
  const members = functionKeys.flatMap((key): [string, unknown][] => {
    const value: unknown = definition[key];
    if (typeof value !== 'object' || value === null) return [[key, value]];
    return Object.entries(value).map(([member, field]) => [`${key}.${member}`, field]);
  });
  for (const [key, value] of members) {
    if (value === undefined) continue;
    sources[key] = sourceOf(`${key} of ${what}`, value);
    if (module === undefined && /^function[^{]*\{\s*\[native code\]\s*\}$/.test(sources[key])) {
      throw invalid(`${key} of ${what} is bound or native, so it has no source to send; give a module`);
    }
  }
  const portable: Portable = { kind, name: definition.name, module, sources };
  if (module !== undefined) {
    const [key, text] = [keyOf(portable), textOf(portable)];
    texts.set(key, texts.has(key) && texts.get(key) !== text ? null : text);
  }
  return Object.freeze(Object.defineProperty(definition, PORTABLE, { value: portable }));
}

/** A copy of a definition that travels by another description. */
export function travellingAs<T extends object>(definition: T, portable: Portable): T {
  return Object.freeze(Object.defineProperty({ ...definition }, PORTABLE, { value: portable }));
}

export function portableOf(kind: PortableKind, value: unknown): Portable | undefined {
  const portable = (value as { [PORTABLE]?: Portable } | null | undefined)?.[PORTABLE];
  return portable?.kind === kind ? portable : undefined;
}

function sourceOf(what: string, value: unknown): string {
  if (typeof value === 'function') return Function.prototype.toString.call(value);
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value === 'number' || typeof value === 'bigint' || typeof value === 'boolean')
    return show(value);
  const type = typeOfArray(value);
  if (!type && !Array.isArray(value)) throw invalid(`${what} cannot hold ${show(value)}`);
  const list = `[${Array.from(value as unknown[], (member) => sourceOf(what, member))}]`;
  return type ? `new ${type.name}(${list})` : list;
}

function moduleUrl(what: string, module: unknown): string {
  if (module instanceof URL) return module.href;
  if (typeof module === 'string') {
    if (/(^|\/)(\[|%5B)(eval\d*|stdin)(\]|%5D)$/.test(module))
      throw invalid(`${what} is in a program that has no file for workers to import; leave out module`);
    if (isAbsolute(module)) return pathToFileURL(module).href;
    if (URL.canParse(module)) return module;
  }
  throw invalid(`module of ${what} must be import.meta.url or an absolute path, not ${show(module)}`);
}
