/** Gets a codelet or a policy back from its description, on a worker's thread. */
import { show } from '../check.js';
import { invalid, StarpuError } from '../errors.js';
import { type Portable, portableOf, textOf } from '../portable.js';
import { summarize } from '../threads/thrown.js';
import { SET_MODULE } from './advice.js';
import { importModule } from './modules.js';

export { importModule };

export async function load<T>(portable: Portable): Promise<T> {
  const { kind, name, module, sources, adapter } = portable;
  if (adapter !== undefined) return (await import(adapter.module)).revive(portable);
  if (module === undefined) {
    const definition: Record<string, unknown> = { name };
    for (const [path, source] of Object.entries(sources)) {
      const [key, member] = path.split('.');
      const value = compile(source, `${kind} ${name}`);
      definition[key] = member === undefined ? value : { ...(definition[key] as object), [member]: value };
    }
    return definition as T;
  }
  const found = new Map<Portable, unknown>();
  findExports(await importModule(module), portable, 3, found);
  if (found.size === 0)
    throw invalid(`${module} does not export the ${kind} ${show(name)}; export it, or leave out module`);
  const [[description, definition]] = found;
  // The text counts only in case of doubt, since a transpiler may have changed it on one thread.
  if (found.size > 1 || (portable.hasNamesake && textOf(description) !== textOf(portable)))
    throw invalid(`${module} has more than one ${kind} named ${show(name)}; rename one`);
  return definition as T;
}

/** Looks inside exported objects and arrays too: CommonJS modules export one, and so do tables of codelets. */
function findExports(value: unknown, wanted: Portable, depth: number, found: Map<Portable, unknown>): void {
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) return;
  const portable = portableOf(wanted.kind, value);
  if (portable?.name === wanted.name) found.set(portable, value);
  if (portable || depth === 0) return;
  let members: unknown[];
  try {
    members = Object.values(value);
  } catch {
    // A getter threw, perhaps because it is meant for the program's thread. Plain fields are still of use.
    members = Object.values(Object.getOwnPropertyDescriptors(value)).map((field) => field.value);
  }
  for (const member of members) findExports(member, wanted, depth - 1, found);
}

/** Bundlers and tsx wrap inner functions in a call of this helper, which the source text does not bring along. */
function nameHelper<F>(target: F, value: string): F {
  return Object.defineProperty(target, 'name', { value, configurable: true });
}

/** The text can use the members of `scope` as outer variables. */
export function compile(source: string, label: string, scope: object = {}): unknown {
  // Through UTF-8, which replaces the lone surrogates that a URI cannot hold.
  const url = encodeURI(Buffer.from(label.replace(' ', ':')).toString());
  const evaluate = (expression: string): unknown =>
    new Function('__name', ...Object.keys(scope), `'use strict'; return ${expression}\n//# sourceURL=${url}`)(
      nameHelper,
      ...Object.values(scope),
    );
  try {
    return evaluate(`(${source})`);
  } catch {
    // A method, such as `cpu(buffers) {}`, is no expression by itself.
    try {
      return Object.values(evaluate(`({${source}})`) as object)[0];
    } catch (cause) {
      const message = `the text of ${label} does not compile by itself (${summarize(cause)}); ${SET_MODULE}`;
      throw new StarpuError('EINVAL', message, { cause });
    }
  }
}
