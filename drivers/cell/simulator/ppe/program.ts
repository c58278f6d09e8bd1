import { checkKeys, checkName, show } from '../../../../lib/core/check.js';
import { invalid } from '../../../../lib/core/errors.js';
import { definePortable, type PortableKind, portableOf } from '../../../../lib/core/portable.js';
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

/** A program travels the way a codelet does. The kind only names it in messages and stack traces. */
const KIND = 'program' as PortableKind;

export function codeOf(program: SpeProgram<never> | ExportedProgram): Code {
  const describe = (definition: { name: string; module?: string | URL; main?: unknown }) =>
    portableOf(KIND, definePortable(KIND, definition, ['main']))!;
  if (typeof program === 'function')
    return { source: describe({ name: program.name || 'main', main: program }) };
  if (typeof program !== 'object' || program?.module === undefined)
    throw invalid(`a program must be a function or { module, name }, not ${show(program)}`);
  checkKeys('a program', program, ['module', 'name']);
  const name = checkName('an exported program', program.name);
  return { module: describe({ name, module: program.module }).module!, name };
}
