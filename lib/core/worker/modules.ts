/** Imports the program's modules on a worker's thread. */
import { invalid, StarpuError } from '../errors.js';
import { summarize } from '../threads/thrown.js';
import { adviceOnImport } from './advice.js';
import { threadState } from './thread.js';
import { prepareFor } from './typescript.js';

/** Refusals too: Node runs a module once, so a second import would not see it call `init`. */
const imports = new Map<string, Promise<object>>();
/** Each rejects an `init` that an unfinished import is held at. */
const held = new Set<() => void>();

export function importModule(module: string): Promise<object> {
  if (!imports.has(module)) imports.set(module, importGuarded(module));
  return imports.get(module)!;
}

/**
 * A module that calls `init` is a program. It is left waiting there: given a rejection, it would print it or end
 * the thread, and the task would not learn why.
 */
function importGuarded(module: string): Promise<object> {
  // This module may import one that is held, and would wait with it for ever.
  for (const release of held) release();
  held.clear();
  return new Promise<object>((resolve, reject) => {
    const importing = importExplained(module);
    importing.then(resolve, reject);
    threadState.onInit = () => {
      const error = invalid(
        `${module} calls init when it is imported, and would start a runtime again in each worker; move the definition to a module of its own (in a bundle, an entry point of its own), call init only if isMainThread (from node:worker_threads), or leave out module`,
      );
      reject(error);
      return new Promise((_, refuse) => {
        const release = (): void => refuse(error);
        const forget = (): void => void held.delete(release);
        held.add(release);
        importing.then(forget, forget);
      });
    };
  }).finally(() => (threadState.onInit = undefined));
}

async function importExplained(module: string): Promise<object> {
  try {
    await prepareFor(module);
    return await import(module);
  } catch (cause) {
    // The file may be there for the next task.
    imports.delete(module);
    const message = `a worker cannot import ${module} (${summarize(cause)})${adviceOnImport(module, cause)}`;
    throw new StarpuError('EINVAL', message, { cause });
  }
}
