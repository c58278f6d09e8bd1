/** The codelets that children are spawned with. */
import { show } from '../../../lib/core/check.js';
import type { Codelet } from '../../../lib/core/codelet.js';
import { invalid, StarpuError } from '../../../lib/core/errors.js';
import { type Access, ACCESS_OF_MODE } from '../../../lib/core/modes.js';
import { hasNamesake, type Portable, portableOf, travellingAs } from '../../../lib/core/portable.js';
import type { AnyKernel, CataloguedCodelet } from '../../../lib/core/worker/kernels.js';

/** A codelet on this thread. */
export interface Breed {
  readonly label: string;
  /** All that a thief needs to find it. */
  readonly key: string;
  readonly codelet: Codelet;
  readonly accesses: readonly Access[];
  readonly rest: Access | undefined;
  readonly isText: boolean;
  /** One of these three is set. */
  kernel?: AnyKernel;
  loading?: Promise<void>;
  error?: StarpuError;
}

type Described = Pick<Codelet, 'modes' | 'rest'>;

/** A kernel is always found as a thief would find it, so that it does not matter where a child runs. */
export class Breeds {
  private readonly byObject = new WeakMap<object, Breed>();
  private readonly byKey = new Map<string, Breed>();
  private last: { codelet: unknown; breed?: Breed } = { codelet: {} };

  constructor(private readonly find: (portable: Portable, known: Codelet | undefined) => Promise<Codelet>) {}

  of(codelet: Codelet): Breed {
    if (codelet === this.last.codelet) return this.last.breed!;
    let breed = this.byObject.get(codelet);
    if (!breed) {
      const portable = portableOf('codelet', codelet);
      if (!portable)
        throw invalid(`${show(codelet)} is not a codelet; spawn one from codelet(), or context.codelet`);
      if (codelet.cpu === undefined)
        throw new StarpuError(
          'ENODEV',
          `codelet ${show(codelet.name)} has no cpu kernel, and children run on CPU workers`,
        );
      const { modes, rest } = codelet;
      // A module's functions are not sent, unless their text must tell two codelets apart.
      const isInDoubt = portable.hasNamesake || hasNamesake(portable);
      const needsText = portable.module === undefined || portable.adapter !== undefined || isInDoubt;
      const sent = { ...portable, hasNamesake: isInDoubt, sources: needsText ? portable.sources : {} };
      this.byObject.set(codelet, (breed = this.ofKey(JSON.stringify([sent, { modes, rest }]), codelet)));
    }
    this.last = { codelet, breed };
    return breed;
  }

  ofKey(key: string, known?: Codelet): Breed {
    return this.byKey.get(key) ?? this.load(key, known);
  }

  private load(key: string, known: Codelet | undefined): Breed {
    const [portable, { modes, rest }] = JSON.parse(key) as [Portable, Described];
    const label = `codelet ${show(portable.name)}`;
    const breed: Breed = {
      label,
      key,
      codelet: known ?? standIn({ ...portable, modes, rest }),
      accesses: modes.map((mode) => ACCESS_OF_MODE.get(mode)!),
      rest: rest && ACCESS_OF_MODE.get(rest),
      isText: portable.module === undefined,
    };
    breed.loading = this.find(portable, known)
      .then(
        ({ cpu }) => void (breed.kernel = cpu as unknown as AnyKernel),
        (cause: Error) =>
          void (breed.error = new StarpuError('EINVAL', `a child of ${label} cannot run: ${cause.message}`, {
            cause,
          })),
      )
      .finally(() => (breed.loading = undefined));
    this.byKey.set(key, breed);
    this.byObject.set(breed.codelet, breed);
    return breed;
  }
}

/** Serves `spawn` as the codelet would. */
export function standIn({ modes, rest, ...portable }: CataloguedCodelet): Codelet {
  const cpu = (): never => {
    throw invalid('context.codelet can only be spawned');
  };
  return travellingAs({ name: portable.name, modes, rest, cpu }, portable);
}
