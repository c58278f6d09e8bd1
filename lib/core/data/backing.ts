import { checkObject, show } from '../check.js';
import { invalid } from '../errors.js';
import { asArrayType, type TypedArray, typeOfArray } from './arrays.js';
import { scaled, spanOf } from './box.js';
import type { Claim, Claims } from './claims.js';
import type { Piece } from './filter.js';
import { boxesOf, layoutOf, shapeOf } from './interface.js';
import type { SharedMemory } from './memory.js';
import { Storage } from './storage.js';

/** The memory behind a registered handle: checks the user's arrays against their description, and claims them. */
export class Backing {
  readonly piece: Piece;
  readonly storages: Storage[] = [];
  private readonly claimed: Claim[] = [];

  /** Holds nothing if it throws. */
  constructor(
    definition: unknown,
    fields: object,
    private readonly claims: Claims,
    memory: SharedMemory,
  ) {
    const layout = layoutOf(definition);
    checkObject(`the fields of a ${layout.outline.name}`, fields);
    const shape = shapeOf(layout, fields);
    this.piece = { layout, shape, boxes: boxesOf(layout, shape) };
    try {
      layout.outline.arrays.forEach(({ name }, index) => this.add(index, Reflect.get(fields, name), memory));
    } catch (error) {
      this.free();
      throw error;
    }
  }

  free(): void {
    for (const claim of this.claimed) this.claims.remove(claim);
    for (const storage of this.storages) storage.free();
  }

  private add(index: number, source: unknown, memory: SharedMemory): void {
    const { layout, shape, boxes } = this.piece;
    const { name: kind, arrays } = layout.outline;
    const { name, structure } = arrays[index];
    const box = boxes[index];
    const type = typeOfArray(source) ?? asArrayType(source);
    if (!type)
      throw invalid(`${name} of a ${kind} must be a typed array or its constructor, not ${show(source)}`);
    const array = typeof source === 'function' ? undefined : (source as TypedArray);
    if (array && array.length < spanOf(box)) {
      throw invalid(
        `${name} of a ${kind} ${show(shape)} needs ${spanOf(box)} elements, and the array has ${array.length}`,
      );
    }
    if (array && !structure) {
      const claim = {
        buffer: array.buffer,
        start: array.byteOffset,
        box: scaled(box, type.BYTES_PER_ELEMENT),
        owner: kind,
      };
      const rival = this.claims.add(claim);
      if (rival)
        throw invalid(
          `this ${kind} overlaps a registered ${rival.owner}; partition that one, or unregister it first`,
        );
      this.claimed.push(claim);
    }
    this.storages.push(new Storage(type, box, array, memory));
  }
}
