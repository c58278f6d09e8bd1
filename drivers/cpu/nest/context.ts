/** What a CPU kernel can do beside computing. */
import type { Filter } from '../../../lib/core/data/filter.js';
import type { Sizes } from '../../../lib/core/data/filters.js';

/** A value, or something that will give it; and the same for each member of an array or a record. */
type OrComing<Value> = Value | Promise<Value>;
type SpawnArgs<Args> =
  OrComing<Args> | (Args extends object ? { [K in keyof Args]: OrComing<Args[K]> } : never);

export interface SpawnOptions {
  /** Cancels the child and all below it. */
  signal?: AbortSignal;
}

declare module '../../../lib/core/codelet.js' {
  interface CpuContext {
    /** This kernel's own codelet, for one that cannot name it. */
    readonly codelet: Codelet<readonly unknown[], unknown, unknown>;
    /**
     * Starts a child task on some of this kernel's buffers, or parts of them, and gives its result. An earlier
     * child among the `args` stands for its result.
     */
    readonly spawn: <Buffers extends readonly unknown[], Args, Result>(
      codelet: Codelet<Buffers, Args, Result>,
      buffers: NoInfer<Readonly<Buffers>>,
      ...rest: NoInfer<
        undefined extends Args
          ? [args?: SpawnArgs<Args>, options?: SpawnOptions]
          : [args: SpawnArgs<Args>, options?: SpawnOptions]
      >
    ) => Promise<Result>;
    /** Cuts one of this kernel's buffers into parts, for children. A count or sizes cut a vector by elements, and a matrix by rows. */
    readonly partition: <View, Part = never>(
      buffer: View,
      how: Filter<NoInfer<View>, Part> | Sizes,
    ) => ([Part] extends [never] ? View : Part)[];
  }
}
