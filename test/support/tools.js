import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { delimiter, join } from 'node:path';

/** Passes `isThere` on. Tests skip what is absent, and say so, unless `STARPU_TS_REQUIRE_TOOLS` forbids it. */
export function available(what, isThere) {
  if (isThere) return true;
  if (process.env.STARPU_TS_REQUIRE_TOOLS) throw new Error(`${what} is needed for these tests`);
  console.warn(`Skipping the tests that need ${what}.`);
  return false;
}

/** The full path of a program on PATH, or undefined. `from` is the Debian package that has it. */
export function findTool(name, from) {
  const path = process.env.PATH.split(delimiter)
    .map((folder) => join(folder, name))
    .find((file) => existsSync(file));
  return available(`${name} (${from})`, path !== undefined) ? path : undefined;
}

export function hasKoffi() {
  try {
    createRequire(import.meta.url)('koffi');
    return true;
  } catch {
    return available('the optional package koffi', false);
  }
}
