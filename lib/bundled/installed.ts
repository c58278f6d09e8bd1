/**
 * What a bundler takes in place of the package, by the condition `module` of package.json, which Node ignores.
 * Threads start from the package's own files, so a bundle loads the installed package when it runs.
 */
import { createRequire } from 'node:module';
import { notInstalled } from '../core/bundling.js';

export function installed(entry: string): object {
  // A CommonJS bundle has an empty `import.meta`.
  const bundle = import.meta.url ?? __filename;
  const load = createRequire(bundle);
  let file: string;
  try {
    file = load.resolve(entry);
  } catch (cause) {
    throw notInstalled(bundle, cause);
  }
  return load(file);
}
