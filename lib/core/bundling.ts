/** Threads start from the package's own files, which a bundle does not have. */
import { existsSync } from 'node:fs';
import { invalid, StarpuError } from './errors.js';

export function notInstalled(bundle: string, cause: unknown): StarpuError {
  return new StarpuError(
    'EINVAL',
    `starpu-ts starts its threads from its own files, and ${bundle} cannot find them; run "npm install starpu-ts" in the bundle's folder or one above it`,
    { cause },
  );
}

/** A bundler that does not heed the condition `module` copies this file into the bundle. */
export function checkNotInlined(): void {
  if (import.meta.url && existsSync(new URL('worker/boot.cjs', import.meta.url))) return;
  throw invalid(
    'starpu-ts was copied into a bundle, but starts its threads from its own files; mark it as external (for esbuild, --external:starpu-ts) and install it beside the bundle',
  );
}
