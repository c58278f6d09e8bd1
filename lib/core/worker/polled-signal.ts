/** A real `AbortSignal` that asks `reasonNow` whenever it is read, so that code which never yields sees the abort too. */
export function polledSignal(reasonNow: () => Error | undefined): AbortSignal {
  const controller = new AbortController();
  const { signal } = controller;
  let isAborted = false;
  const read = (key: 'aborted' | 'reason') => (): unknown => {
    const reason = isAborted ? undefined : reasonNow();
    if (reason !== undefined) {
      isAborted = true;
      controller.abort(reason);
    }
    return Reflect.get(AbortSignal.prototype, key, signal);
  };
  return Object.defineProperties(signal, {
    aborted: { get: read('aborted') },
    reason: { get: read('reason') },
    throwIfAborted: {
      value(): void {
        if (signal.aborted) throw signal.reason;
      },
    },
  });
}
