/** Gets a codelet or a policy back from its description, on a worker's thread. */
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import { show } from '../check.js';
import { StarpuError } from '../errors.js';
import { type Portable, portableOf } from '../portable.js';
import { summarize } from '../threads/thrown.js';

const TYPESCRIPT = /\.[cm]?tsx?(\?|$)/;

export async function load<T>(portable: Portable): Promise<T> {
  const { kind, name, module, sources, adapter } = portable;
  if (adapter !== undefined) return (await import(adapter.module)).revive(portable);
  if (module === undefined) {
    const functions = Object.entries(sources).map(([key, source]) => [
      key,
      compile(source, `${kind} ${name}`),
    ]);
    return { name, ...Object.fromEntries(functions) } as T;
  }
  const found = findExport(await importModule(module), portable, 3);
  if (found === undefined) {
    throw new StarpuError(
      'EINVAL',
      `${module} does not export the ${kind} ${show(name)}; export it, or leave out module`,
    );
  }
  return found as T;
}

/** Looks inside exported objects and arrays too: CommonJS modules export one, and so do tables of codelets. */
function findExport(value: unknown, wanted: Portable, depth: number): unknown {
  if (portableOf(wanted.kind, value)?.name === wanted.name) return value;
  if (depth === 0 || typeof value !== 'object' || value === null || ArrayBuffer.isView(value))
    return undefined;
  for (const member of Object.values(value)) {
    const found = findExport(member, wanted, depth - 1);
    if (found !== undefined) return found;
  }
  return undefined;
}

let typescriptLoader: Promise<void> | undefined;

export async function importModule(module: string): Promise<object> {
  try {
    if (TYPESCRIPT.test(module)) await (typescriptLoader ??= registerTsx(module));
    return await import(module);
  } catch (cause) {
    const advice = TYPESCRIPT.test(module)
      ? '; to run TypeScript in workers, install tsx or compile it first'
      : '';
    throw new StarpuError('EINVAL', `a worker cannot import ${module} (${summarize(cause)})${advice}`, {
      cause,
    });
  }
}

/** A loader that the program's thread uses is not active in workers. Without tsx, Node may strip types by itself. */
async function registerTsx(from: string): Promise<void> {
  let api: string;
  try {
    // `require` resolves to the CommonJS twin, which cannot find its own hooks.
    api = createRequire(from)
      .resolve('tsx/esm/api')
      .replace(/\.cjs$/, '.mjs');
  } catch {
    return;
  }
  const tsx: { register(): unknown } = await import(pathToFileURL(api).href);
  tsx.register();
}

/** Bundlers and tsx wrap inner functions in a call of this helper, which the source text does not bring along. */
function nameHelper<F>(target: F, value: string): F {
  return Object.defineProperty(target, 'name', { value, configurable: true });
}

/** The text can use the members of `scope` as outer variables. */
export function compile(source: string, label: string, scope: object = {}): unknown {
  const evaluate = (expression: string): unknown =>
    new Function(
      '__name',
      ...Object.keys(scope),
      `'use strict'; return ${expression}\n//# sourceURL=${encodeURI(label.replace(' ', ':'))}`,
    )(nameHelper, ...Object.values(scope));
  try {
    return evaluate(`(${source})`);
  } catch {
    // A method, such as `cpu(buffers) {}`, is no expression by itself.
    return Object.values(evaluate(`({${source}})`) as object)[0];
  }
}
