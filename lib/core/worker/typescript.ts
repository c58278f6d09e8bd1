/** A loader that the program's thread uses is not always active in workers, so they register tsx themselves. */
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';

export const TYPESCRIPT = /\.[cm]?tsx?([?#]|$)/;

let registered: Promise<void> | undefined;

/** Without tsx, Node may strip types by itself. Under tsx, JavaScript may import TypeScript too. */
export function prepareFor(module: string): Promise<void> | undefined {
  if (registered) return registered;
  const running = process.execArgv.find((arg) =>
    /(^|[\\/=])tsx([\\/]dist[\\/]loader\.mjs|\/esm)?$/.test(arg),
  );
  const isOurs = module.startsWith(new URL('../../..', import.meta.url).href);
  if (!TYPESCRIPT.test(module) && (running === undefined || isOurs)) return undefined;
  // `npx tsx` and a global tsx are not among the project's packages.
  for (const from of [running?.replace(/^--import=/, ''), module]) {
    const apis = from === undefined ? undefined : findTsx(from);
    if (apis) return (registered = register(apis));
  }
  return undefined;
}

function findTsx(from: string): string[] | undefined {
  try {
    const { resolve } = createRequire(from);
    // `require` resolves to the CommonJS twin, which cannot find its own hooks.
    return [resolve('tsx/cjs/api'), resolve('tsx/esm/api').replace(/\.cjs$/, '.mjs')];
  } catch {
    return undefined;
  }
}

async function register(apis: readonly string[]): Promise<void> {
  for (const api of apis) {
    const tsx: { register(): unknown } = await import(pathToFileURL(api).href);
    tsx.register();
  }
}
