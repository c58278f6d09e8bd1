/**
 * One value for all copies of the package on this thread. A loader that turns modules into CommonJS, as tsx does,
 * gives `require` one copy and `import()` another.
 */
export function sharedByCopies<T>(name: string, create: () => T): T {
  return ((globalThis as Record<symbol, T>)[Symbol.for(`starpu-ts.${name}`)] ??= create());
}
