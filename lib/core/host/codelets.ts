import { show } from '../check.js';
import type { Codelet } from '../codelet.js';
import { invalid } from '../errors.js';
import { type Costs, type Model, normalized, type TaskFunction } from '../models/definition.js';
import { type Access, ACCESS_OF_MODE } from '../modes.js';
import { hasNamesake, portableOf } from '../portable.js';
import type { Catalog } from '../threads/catalog.js';
import { type Where, WHERE_OF_TYPE, type WorkerInfo, type WorkerType } from '../workers.js';

/** A codelet as one runtime knows it. */
export interface BoundCodelet {
  /** In the catalog. */
  readonly id: number;
  readonly name: string;
  readonly label: string;
  readonly definition: Codelet;
  readonly model: Model<unknown>;
  readonly energy: Model<unknown>;
  readonly flops: TaskFunction<unknown, number> | undefined;
  readonly accesses: readonly Access[];
  readonly rest: Access | undefined;
  /** The types of this runtime's workers that it has a kernel for. */
  readonly where: Where;
  /** Equal for two definitions that workers could not tell apart. */
  readonly signature: string;
}

export function hasKernel(codelet: Codelet, type: WorkerType): boolean {
  return Reflect.get(codelet, type) !== undefined;
}

export class Codelets {
  private readonly byObject = new WeakMap<object, BoundCodelet>();
  private readonly byName = new Map<string, BoundCodelet>();
  private last: object = {};
  private lastBound: BoundCodelet | undefined;

  constructor(
    private readonly catalog: Catalog,
    private readonly workers: readonly WorkerInfo[],
    private readonly canRun: (codelet: Codelet, type: WorkerType) => boolean = hasKernel,
  ) {}

  bind(codelet: Codelet): BoundCodelet {
    if (codelet !== this.last) {
      this.lastBound = this.byObject.get(codelet) ?? this.bindNew(codelet);
      this.last = codelet;
    }
    return this.lastBound!;
  }

  byId(id: number): BoundCodelet {
    return [...this.byName.values()].find((bound) => bound.id === id)!;
  }

  private bindNew(codelet: Codelet): BoundCodelet {
    const portable = portableOf('codelet', codelet);
    if (!portable) throw invalid(`${show(codelet)} is not a codelet; make one with codelet()`);
    const { name, modes, rest } = codelet;
    const costs = codelet as Costs<unknown>;
    const types = [...new Set(this.workers.map(({ type }) => type))].filter((type) =>
      this.canRun(codelet, type),
    );
    const signature = JSON.stringify([portable, modes, rest]);
    let bound = this.byName.get(name);
    if (bound && bound.signature !== signature)
      throw invalid(`two different codelets are named ${show(name)}; rename one`);
    bound ??= {
      id: this.catalog.add({ ...portable, hasNamesake: hasNamesake(portable), modes, rest }),
      name,
      definition: codelet,
      model: normalized(costs.model, types),
      energy: normalized(costs.energy, types),
      flops: costs.flops,
      label: `codelet ${show(name)}`,
      accesses: modes.map((mode) => ACCESS_OF_MODE.get(mode)!),
      rest: rest && ACCESS_OF_MODE.get(rest),
      where: types.reduce<number>((where, type) => where | WHERE_OF_TYPE[type], 0),
      signature,
    };
    this.byName.set(name, bound);
    this.byObject.set(codelet, bound);
    return bound;
  }
}
