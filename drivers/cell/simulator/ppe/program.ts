import { checkKeys, checkName, show } from '../../../../lib/core/check.js';
import { invalid } from '../../../../lib/core/errors.js';
import { definePortable, portableOf } from '../../../../lib/core/portable.js';
import { importModule, load } from '../../../../lib/core/worker/load.js';
import type { Spu } from '../spu.js';
import type { Code } from './protocol.js';

/** It travels as source text, so it can use nothing from the scope around it. */
export type SpeProgram<Args = undefined, Result = unknown> = (
  spu: Spu,
  args: Args,
) => Result | Promise<Result>;

/** A program that a module exports. The SPE's thread imports the module. */
export interface ExportedProgram {
  /** A URL, such as `import.meta.url`, or an absolute path. */
  module: string | URL;
  name: string;
}

export function codeOf(program: SpeProgram<never> | ExportedProgram): Code {
  const describe = (definition: { name: string; module?: string | URL; main?: unknown }) =>
    portableOf('program', definePortable('program', definition, ['main']))!;
  if (typeof program === 'function')
    return { source: describe({ name: program.name || 'main', main: program }) };
  if (typeof program !== 'object' || program?.module === undefined)
    throw invalid(`a program must be a function or { module, name }, not ${show(program)}`);
  checkKeys('a program', program, ['module', 'name']);
  const name = checkName('an exported program', program.name);
  return { module: describe({ name, module: program.module }).module!, name };
}

type Main = (...args: unknown[]) => unknown;

/** On the SPE's thread. */
export async function resolveCode(code: Code): Promise<Main> {
  if ('source' in code) return (await load<{ main: Main }>(code.source)).main;
  const exports = await importModule(code.module);
  // A CommonJS module may show its exports only under `default`.
  const main: unknown = Reflect.get(exports, code.name) ?? Reflect.get(exports, 'default')?.[code.name];
  if (typeof main !== 'function') throw invalid(`${code.module} exports no function ${show(code.name)}`);
  return main as Main;
}
