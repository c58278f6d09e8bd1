import { checkFunction, checkInteger, checkKeys, checkObject, show } from '../check.js';
import { sharedByCopies } from '../copies.js';
import { invalid } from '../errors.js';
import { type Box, intersection, type Region, spanOf } from './box.js';
import { type AnyShape, boxesOf, type DataInterface, type Layout, layoutOf, shapeOf } from './interface.js';

export interface Part {
  /** The numbers of the part's view. Any that is left out is the parent's. */
  readonly shape: Readonly<Record<string, number>>;
  /** For each array, where the part starts, in elements from the parent's start. Default: 0. */
  readonly offsets: Readonly<Record<string, number>>;
}

/** Cuts data of view `From` into parts that share its memory. They have view `To`, or by default `From` again. */
export interface Filter<From, To = never> {
  readonly name: string;
  /** The names of the interfaces that it applies to. Default: any. */
  readonly accepts?: readonly string[];
  /** The parts' interface, if it is not the parent's. Its arrays must be among the parent's, by name. */
  readonly to?: DataInterface<To>;
  /** Gets the parent's view, in which only the `structure` arrays have content. Parts must not overlap. */
  readonly split: (parent: From) => readonly Part[];
}

/** A handle's data as a filter sees it, and as it describes each part. */
export interface Piece {
  readonly layout: Layout;
  readonly shape: AnyShape;
  readonly boxes: readonly Box[];
}

export interface Cut {
  readonly parts: readonly (Piece & { readonly offsets: readonly number[] })[];
  /** For each array of a part, its index among the parent's. */
  readonly arrayIndices: readonly number[];
  /** Whether the parts leave out nothing of the parent. */
  readonly covers: boolean;
}

/** Filters whose parts lie inside the parent and apart by construction, which spares checking each row. */
export const trustedFilters = sharedByCopies('trustedFilters', () => new WeakSet<object>());

export function applyFilter(
  filter: Filter<object, unknown>,
  parent: Piece,
  view: object,
  checkRoom: (parts: number) => void,
): Cut {
  checkKeys('a filter', filter, ['name', 'accepts', 'to', 'split']);
  const what = `filter ${show(filter.name)}`;
  checkFunction(`split of ${what}`, filter.split);
  const from = parent.layout.outline;
  if (filter.accepts && !filter.accepts.includes(from.name)) {
    throw invalid(`${what} splits a ${filter.accepts.join(' or a ')}, and this handle is a ${from.name}`);
  }
  const layout = filter.to ? layoutOf(filter.to) : parent.layout;
  const names = layout.outline.arrays.map((array) => array.name);
  const arrayIndices = names.map((name) => from.arrays.findIndex((array) => array.name === name));
  if (arrayIndices.includes(-1))
    throw invalid(`the parts of ${what} have an array that a ${from.name} lacks`);

  const described = filter.split(view);
  if (!Array.isArray(described))
    throw invalid(`split of ${what} must return an array of parts, not ${show(described)}`);
  checkRoom(described.length);
  const parts = (described as readonly Part[]).map((part) => {
    checkObject(`a part of ${what}`, part);
    checkKeys(`the shape of a part of ${what}`, part.shape, layout.outline.shape);
    checkKeys(`the offsets of a part of ${what}`, part.offsets, names);
    const shape = shapeOf(layout, { ...parent.shape, ...part.shape });
    const offsets = names.map((name) =>
      checkInteger(`the offset of ${name} in ${what}`, part.offsets[name] ?? 0, 0),
    );
    return { layout, shape, boxes: boxesOf(layout, shape), offsets };
  });

  const covers = parent.boxes.map((box, index) => {
    const array = arrayIndices.indexOf(index);
    const regions =
      array < 0 ? [] : parts.map((part) => ({ start: part.offsets[array], box: part.boxes[array] }));
    const shared = parent.layout.arrays[index].structure === true;
    if (!trustedFilters.has(filter)) checkRegions(what, box, regions, shared);
    return shared || regions.reduce((sum, region) => sum + region.box.count, 0) === box.count;
  });
  return { parts, arrayIndices, covers: covers.every(Boolean) };
}

/** Tasks on different parts run at once, so an overlap would be a data race. */
function checkRegions(what: string, parent: Box, regions: readonly Region[], mayOverlap: boolean): void {
  const sorted = regions.map((region, index) => ({ ...region, index })).toSorted((a, b) => a.start - b.start);
  sorted.forEach((region, at) => {
    if (intersection(region, { start: 0, box: parent }) !== region.box.count) {
      throw invalid(`part ${region.index} of ${what} reaches outside its parent`);
    }
    if (mayOverlap) return;
    const end = region.start + spanOf(region.box);
    for (let other = at + 1; other < sorted.length && sorted[other].start < end; other++) {
      if (intersection(region, sorted[other]) > 0) {
        throw invalid(`parts ${region.index} and ${sorted[other].index} of ${what} overlap`);
      }
    }
  });
}
