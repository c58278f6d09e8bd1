/** What a kernel may hand to its children: its buffers, and parts of them. */
import { show } from '../../../lib/core/check.js';
import { ARRAY_TYPES, arrayOver, type TypedArray } from '../../../lib/core/data/arrays.js';
import { intersection, scaled, spanOf } from '../../../lib/core/data/box.js';
import { applyFilter, type Filter } from '../../../lib/core/data/filter.js';
import { filters, type Sizes } from '../../../lib/core/data/filters.js';
import { buildView, type Layout, layoutOf } from '../../../lib/core/data/interface.js';
import * as builtIn from '../../../lib/core/data/views.js';
import { invalid } from '../../../lib/core/errors.js';
import type { Place } from '../../../lib/core/worker/layouts.js';
import type { Uses } from './order.js';

/** Where its holder has cut a buffer, or has been given several that overlap. Parts of one cut are apart. */
export interface Cut {
  readonly whole: Node;
}

export interface Node {
  within: Cut | undefined;
  uses: Uses | undefined;
}

export class Grant implements Node {
  uses: Uses | undefined = undefined;

  constructor(
    readonly view: object,
    /** Its buffer ids mean something only if it `canTravel`. */
    readonly place: Place,
    readonly mayWrite: boolean,
    /** Whether another thread can make the same from `place`. */
    readonly canTravel: boolean,
    public within: Cut | undefined = undefined,
  ) {}

  get arrays(): TypedArray[] {
    return this.place.outline.arrays.map(({ name }) => Reflect.get(this.view, name));
  }

  /** What a child gets for it. */
  passed(mayWrite: boolean): Grant {
    return new Grant(this.view, this.place, mayWrite, this.canTravel);
  }

  /** Private memory of the same shape. */
  scratch(): Grant {
    const { place } = this;
    const arrays = this.arrays.map(({ byteLength, length }, i) =>
      arrayOver(ARRAY_TYPES[place.arrays[i].type], new ArrayBuffer(byteLength), 0, length),
    );
    return new Grant(buildView(place.outline, arrays, place.shape), place, true, false);
  }

  partition(how: Filter<object, unknown> | Sizes): Grant[] {
    const { place, arrays } = this;
    const filter =
      typeof how === 'number' || Array.isArray(how)
        ? evenly(place.outline.name, how as Sizes)
        : (how as Filter<object, unknown>);
    const piece = {
      layout: layoutFor(place, filter),
      shape: place.shape,
      boxes: place.arrays.map(({ box }) => box),
    };
    const { parts, arrayIndices } = applyFilter(filter, piece, this.view, () => {});
    const cut = { whole: this };
    return parts.map(({ layout: { outline }, shape, boxes, offsets }) => {
      const own = arrayIndices.map((index, i) =>
        arrays[index].subarray(offsets[i], offsets[i] + spanOf(boxes[i])),
      );
      const places = arrayIndices.map((index, i) => ({
        ...place.arrays[index],
        byteOffset: own[i].byteOffset,
        box: boxes[i],
      }));
      return new Grant(
        buildView(outline, own, shape),
        { outline, shape, arrays: places },
        this.mayWrite,
        this.canTravel,
        cut,
      );
    });
  }
}

/** Hangs the buffers of one kernel that may share memory below one node, so that children on them are ordered. */
export function joinOverlapping(grants: readonly Grant[]): void {
  const whole: Node = { within: undefined, uses: undefined };
  const regions = grants.flatMap((grant) =>
    grant.arrays.map(({ buffer, byteOffset, BYTES_PER_ELEMENT }, i) => {
      return { grant, buffer, start: byteOffset, box: scaled(grant.place.arrays[i].box, BYTES_PER_ELEMENT) };
    }),
  );
  regions.forEach((a, i) => {
    for (const b of regions.slice(0, i)) {
      if (a.grant === b.grant || a.buffer !== b.buffer || intersection(a, b) === 0) continue;
      a.grant.within ??= { whole };
      b.grant.within ??= { whole };
    }
  });
}

function evenly(kind: string, sizes: Sizes): Filter<object, unknown> {
  const along = { vector: filters.block, matrix: filters.rows, block: filters.planes, csr: filters.csrRows };
  if (!Object.hasOwn(along, kind))
    throw invalid(`partition needs a filter for a ${kind}, not ${show(sizes)}`);
  const filter =
    kind === 'vector' && Array.isArray(sizes)
      ? filters.list(sizes)
      : along[kind as keyof typeof along](sizes as never);
  return filter as unknown as Filter<object, unknown>;
}

/** A worker knows the extents of the built-in interfaces only. */
function layoutFor({ outline }: Place, filter: Filter<object, unknown>): Layout {
  const text = JSON.stringify(outline);
  const known = Object.values(builtIn)
    .map(layoutOf)
    .find((layout) => JSON.stringify(layout.outline) === text);
  if (known) return known;
  if (filter?.to)
    return { outline, arrays: outline.arrays.map(({ structure }) => ({ structure, extent: () => [] })) };
  throw invalid(
    `in a kernel, a filter for the interface ${show(outline.name)} must name its parts' interface in to`,
  );
}
