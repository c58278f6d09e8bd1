import type { Codelet, CpuContext, KernelContext } from '../../../lib/core/codelet.js';
import { TEAM_OF_ONE } from '../../../lib/core/worker/membership.js';
import { partition } from './family.js';
import type { Child } from './frame.js';
import type { Nest } from './nest.js';
import type { SpawnOptions } from './context.js';

/** Its members are made when they are asked for, as most children need one at most. */
export class ChildContext implements CpuContext {
  readonly #nest: Nest;
  readonly #child: Child;
  #signal: AbortSignal | undefined;

  constructor(nest: Nest, child: Child) {
    this.#nest = nest;
    this.#child = child;
  }

  get worker(): KernelContext['worker'] {
    return this.#nest.context.worker;
  }

  /** It counts for the root only on the root's own worker. */
  get reportEnergy(): KernelContext['reportEnergy'] {
    return this.#nest.context.reportEnergy;
  }

  /** Also below a team's member: a child may run on any worker. */
  get team(): KernelContext['team'] {
    return TEAM_OF_ONE;
  }

  get signal(): AbortSignal {
    return (this.#signal ??= this.#nest.cancellations.signalOf(this.#child));
  }

  get codelet(): CpuContext['codelet'] {
    return this.#child.breed.codelet as CpuContext['codelet'];
  }

  get spawn(): CpuContext['spawn'] {
    return ((codelet: Codelet, buffers: unknown, args?: unknown, options?: SpawnOptions) =>
      this.#nest.spawn(this.#child, codelet, buffers, args, options)) as CpuContext['spawn'];
  }

  get partition(): CpuContext['partition'] {
    return ((buffer: unknown, how: never) => partition(this.#child, buffer, how)) as CpuContext['partition'];
  }
}
