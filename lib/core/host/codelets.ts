import { show } from '../check.js';
import type { Codelet } from '../codelet.js';
import { invalid } from '../errors.js';
import { type Access, ACCESS_OF_MODE } from '../modes.js';
import { portableOf } from '../portable.js';
import type { Catalog } from '../shared/catalog.js';
import { type Where, WHERE_OF_TYPE, type WorkerInfo } from '../workers.js';

/** A codelet as one runtime knows it. */
export interface BoundCodelet {
  /** In the catalog. */
  readonly id: number;
  readonly label: string;
  readonly accesses: readonly Access[];
  readonly rest: Access | undefined;
  /** The types of this runtime's workers that it has a kernel for. */
  readonly where: Where;
  /** Equal for two definitions that workers could not tell apart. */
  readonly signature: string;
}

export class Codelets {
  private readonly byObject = new WeakMap<object, BoundCodelet>();
  private readonly byName = new Map<string, BoundCodelet>();
  private last: object = {};
  private lastBound: BoundCodelet | undefined;

  constructor(
    private readonly catalog: Catalog,
    private readonly workers: readonly WorkerInfo[],
  ) {}

  bind(codelet: Codelet): BoundCodelet {
    if (codelet !== this.last) {
      this.lastBound = this.byObject.get(codelet) ?? this.bindNew(codelet);
      this.last = codelet;
    }
    return this.lastBound!;
  }

  private bindNew(codelet: Codelet): BoundCodelet {
    const portable = portableOf('codelet', codelet);
    if (!portable) throw invalid(`${show(codelet)} is not a codelet; make one with codelet()`);
    const { name, modes, rest } = codelet;
    const signature = JSON.stringify([portable, modes, rest]);
    let bound = this.byName.get(name);
    if (bound && bound.signature !== signature)
      throw invalid(`two different codelets are named ${show(name)}; rename one`);
    bound ??= {
      id: this.catalog.add(portable),
      label: `codelet ${show(name)}`,
      accesses: modes.map((mode) => ACCESS_OF_MODE.get(mode)!),
      rest: rest && ACCESS_OF_MODE.get(rest),
      where: this.workers.reduce<number>(
        (where, { type }) => (type in portable.sources ? where | WHERE_OF_TYPE[type] : where),
        0,
      ),
      signature,
    };
    this.byName.set(name, bound);
    this.byObject.set(codelet, bound);
    return bound;
  }
}
