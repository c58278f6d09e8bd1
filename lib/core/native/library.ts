/** The system's own libraries, through koffi. Neither is loaded before it is asked for. */
import { createRequire } from 'node:module';
import { StarpuError } from '../errors.js';
import { summarize } from '../threads/thrown.js';

// What is used of koffi is declared here, so that the package compiles without it.
// oxlint-disable-next-line typescript/no-explicit-any -- only the C prototype says what it takes and gives
export type NativeFunction = (...args: any[]) => any;

export interface Library {
  func(prototype: string): NativeFunction;
  /** Its address. Throws if there is none. */
  symbol(name: string): bigint;
}

interface Koffi {
  load(name: string, options: { global: boolean }): Library;
  config(settings: { sync_stack_size: number }): void;
  decode(address: unknown, type: string): unknown;
}

let loaded: Koffi | undefined;

/** `purpose` starts the error's sentence, as "OpenCL" does. */
export function loadKoffi(purpose: string): Koffi {
  if (loaded) return loaded;
  try {
    loaded = createRequire(import.meta.url)('koffi') as Koffi;
  } catch (cause) {
    throw new StarpuError('ENODEV', `${purpose} needs the optional package koffi; run npm install koffi`, {
      cause,
    });
  }
  try {
    // Calls run on a stack of koffi's own, and an OpenCL compiler recurses deeply.
    loaded.config({ sync_stack_size: 2 ** 24 });
  } catch {
    // The program has used koffi already, and its settings stand.
  }
  return loaded;
}

export interface LibraryWanted {
  readonly purpose: string;
  /** Tried in order. */
  readonly names: readonly string[];
  /** The variable that names a file in their place. */
  readonly variable?: string;
  /** What to install. */
  readonly advice: string;
  /** Whether libraries that it loads itself must see its symbols. */
  readonly global?: boolean;
}

/** koffi closes a library when its object is collected, and some cannot be closed while their threads run. */
const kept: Library[] = [];

export function loadLibrary({ purpose, names, variable, advice, global = false }: LibraryWanted): Library {
  const koffi = loadKoffi(purpose);
  const named = variable && process.env[variable]?.trim();
  const errors: unknown[] = [];
  for (const name of named ? [named] : names) {
    try {
      kept.push(koffi.load(name, { global }));
      return kept.at(-1)!;
    } catch (error) {
      errors.push(error);
    }
  }
  const remedy = named
    ? `check ${variable}`
    : `${advice}${variable ? `, or name its file in ${variable}` : ''}`;
  throw new StarpuError(
    'ENODEV',
    `${purpose} needs a library that cannot be loaded (${summarize(errors[0])}); ${remedy}`,
    {
      cause: errors[0],
    },
  );
}

/** On Linux. */
export function loadLibc(purpose: string): Library {
  return loadLibrary({ purpose, names: ['libc.so.6', 'libc.so'], advice: 'install a C library' });
}
