/** What to change when code did not survive the way to a worker. Each result goes on the end of a message. */
import { TYPESCRIPT } from './typescript.js';

export const SET_MODULE = 'export it and set module: import.meta.url (in CommonJS, __filename)';

/** What vitest, esbuild, tsc and Babel put in the place of an imported name. */
const REWRITTEN_IMPORT = /^(__vi(te_ssr)?_\w*import\w*|import_\w+|\w+_\d+)$/;
const HELPER = /^(__\w+|_(async|object|to|sliced|class|create|regenerator)\w*|cov_\w+)$/;

/** For what a function threw that had travelled as text. */
export function adviceOnOuterName(what: 'kernel' | 'policy', thrown: unknown): string {
  const name = thrown instanceof ReferenceError && /^(\S+) is not defined$/.exec(thrown.message)?.[1];
  if (!name) return '';
  const rule = `; without a module a ${what} cannot use outer variables`;
  const owner = what === 'kernel' ? 'codelet' : what;
  const cure = SET_MODULE.replace(' it ', ` the ${owner} `);
  if (REWRITTEN_IMPORT.test(name))
    return `${rule}, and ${name} looks like a transpiler's name for an import: ${cure}`;
  if (HELPER.test(name))
    return `${rule}, and ${name} looks like a helper that a transpiler added: compile for ES2022 or later, or ${cure}`;
  return `${rule}: ${what === 'kernel' ? 'pass them in args, or ' : ''}${cure}`;
}

export function adviceOnImport(module: string, cause: unknown): string {
  const { code, message } = Object(cause) as { code?: unknown; message?: unknown };
  if (/\.(test|spec)\.\w+$/.test(module) || String(message).startsWith('Vitest '))
    return '; a test file runs only in its test runner: move the definition to a module of its own, or leave out module';
  const isOfLoading = cause instanceof SyntaxError || /^ERR_|^MODULE_NOT_FOUND$/.test(String(code));
  if (isOfLoading && (TYPESCRIPT.test(module) || code === 'ERR_UNKNOWN_FILE_EXTENSION'))
    return '; to run TypeScript in workers, install tsx or compile it first';
  return '';
}
