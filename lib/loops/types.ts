import type { Codelet, KernelContext } from '../core/codelet.js';
import type { TypedArray } from '../core/data/arrays.js';
import type { Vector } from '../core/data/views.js';
import type { Handle } from '../core/host/handle.js';
import type { Mode } from '../core/modes.js';

/** The indices of `for (let i = start; i < end; i += step)`. Defaults: from 0, by 1. */
export interface LoopRange {
  readonly start?: number;
  readonly end: number;
  readonly step?: number;
}

/** One task's share of a loop: indices of a range, elements of a vector or rows of a matrix. */
export interface Chunk extends Required<LoopRange> {
  /** Its place among the loop's chunks, from 0. */
  readonly index: number;
}

export type Schedule = 'static' | 'dynamic' | 'guided';

export type Data = TypedArray | Handle;
export type DataList = readonly (Data | readonly [Data, Mode])[];

/** What a loop runs over: a count, a range, data, its parts, or several of those last two with their modes. */
export type LoopDomain =
  number | LoopRange | Data | readonly Handle[] | readonly (readonly [Data | readonly Handle[], Mode])[];

export interface LoopOptions<
  Split extends DataList = DataList,
  Whole extends DataList = DataList,
  Args extends object = object,
> {
  /** Of a loop over a range: data of which a chunk gets the elements, or rows, from its `start` to its `end`. */
  split?: Split;
  /** Data that every chunk gets all of. Default mode: `'r'`. */
  whole?: Whole;
  /** Fields that the body finds in its chunk, beside the bounds. */
  args?: Args & { readonly [K in keyof Chunk]?: never };
  /** Default: `'dynamic'`. */
  schedule?: Schedule;
  /** Iterations in a chunk; under `'guided'`, the fewest. */
  chunk?: number;
  /** A loop of fewer iterations is one task. Default: 0. */
  serialBelow?: number;
  /** A dynamic loop of fewer iterations, without `chunk`, has one chunk for each worker. Default: 0. */
  coarseBelow?: number;
  /** How many chunks a longer one has for each worker. Default: 8. */
  chunksPerWorker?: number;
  priority?: number;
  signal?: AbortSignal;
}

type ElementOf<Into> = Into extends BigInt64Array | BigUint64Array
  ? bigint
  : Into extends Handle<infer View>
    ? ElementOf<View[keyof View & 'data']>
    : number;

/** Without `identity` and `combine`, the handle's own reduction is used. */
export type TileReduction<Into extends Data = Data> =
  | {
      readonly into: Into;
      /** The element that `combine` leaves others unchanged by. */
      readonly identity: ElementOf<Into>;
      /** Of two elements. It must be self-contained, associative and commutative. */
      readonly combine: (a: ElementOf<Into>, b: ElementOf<Into>) => ElementOf<Into>;
    }
  | { readonly into: Into & Handle; readonly identity?: undefined; readonly combine?: undefined };

/** The data of a loop, in the order in which its body gets them. */
export type DataOf<Domain, Split extends DataList, Whole extends DataList> = [
  ...(Domain extends number | LoopRange
    ? []
    : Domain extends Data | readonly Handle[]
      ? [Domain]
      : Extract<Domain, readonly unknown[]>),
  ...Split,
  ...Whole,
];

/** A part of a Buffer is a plain Uint8Array. */
type Given<D> = D extends Uint8Array
  ? Uint8Array
  : D extends TypedArray
    ? D
    : D extends Handle<infer View> | readonly Handle<infer View>[]
      ? View
      : D extends readonly [infer Inner, Mode]
        ? Given<Inner>
        : never;
type Viewed<G> = G extends TypedArray ? Vector<G> : G;
type AllGiven<List extends unknown[]> = { [K in keyof List]: Given<List[K]> };
type AllViewed<List extends unknown[]> = { [K in keyof List]: Viewed<Given<List[K]>> };

/** A self-contained function of the data, the chunk and the context; or a codelet whose `args` is the chunk. */
export type Body<List extends unknown[], Args, Result> =
  | ((
      ...parameters: [...AllGiven<List>, chunk: Chunk & Args, context: KernelContext]
    ) => Result | PromiseLike<Result>)
  | Codelet<AllViewed<List>, Chunk & Args, Result>
  | Codelet<AllViewed<List>, undefined, Result>;
