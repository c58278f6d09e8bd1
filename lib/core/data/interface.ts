import { checkFunction, checkInteger, checkKeys, checkName, checkObject, show } from '../check.js';
import { sharedByCopies } from '../copies.js';
import { invalid } from '../errors.js';
import type { ArrayType, TypedArray } from './arrays.js';
import type { Box } from './box.js';

type KeysOf<View, Type> = {
  [K in keyof View]-?: [Required<View>[K]] extends [never] ? never : View[K] extends Type ? K : never;
}[keyof View];
/** The names of a view's arrays. */
export type ArrayName<View> = KeysOf<View, TypedArray>;
/** The numbers of a view, such as `{ nx, ny, ld }`. */
export type Shape<View> = View extends unknown ? { readonly [K in KeysOf<View, number>]: number } : never;
/** A view to register. A constructor in place of an array leaves the memory to the runtime. */
export type Fields<View> = {
  readonly [K in keyof View]: View[K] extends TypedArray ? View[K] | ArrayType<View[K]> : View[K];
};

export interface ArrayDefinition<S> {
  /** Its size in one to three dimensions, the contiguous one first. */
  extent(shape: S): readonly number[];
  /** For each further dimension, the field of the shape that holds its stride in elements. */
  strides?: readonly (keyof S & string)[];
  /** The number of elements, if the last row or plane may be short. */
  count?(shape: S): number;
  /** It describes the other arrays, as the indices of a sparse matrix do. Filters can read it, and handles may share it. */
  structure?: boolean;
}

/** A kind of data: some typed arrays, and the numbers that say how to read them. A kernel's buffer has both. */
export interface DataInterface<View> {
  readonly name: string;
  readonly shape: readonly (keyof Shape<View> & string)[];
  readonly arrays: { readonly [K in ArrayName<View>]: ArrayDefinition<Shape<View>> };
}

export type AnyShape = Readonly<Record<string, number>>;

/** What a worker needs of an interface to build views. Cloneable. */
export interface InterfaceOutline {
  readonly name: string;
  readonly shape: readonly string[];
  readonly arrays: readonly {
    readonly name: string;
    readonly strides: readonly string[];
    readonly structure: boolean;
  }[];
}

/** An interface, checked, in the form that the runtime uses. */
export interface Layout {
  readonly outline: InterfaceOutline;
  readonly arrays: readonly ArrayDefinition<AnyShape>[];
}

const layouts = sharedByCopies('layouts', () => new WeakMap<object, Layout>());

export function dataInterface<View>(definition: DataInterface<View>): DataInterface<View> {
  checkKeys('the definition of an interface', definition, ['name', 'shape', 'arrays']);
  const name = checkName('an interface', definition.name);
  const what = `interface ${show(name)}`;
  const shape: readonly string[] = definition.shape;
  if (!Array.isArray(shape) || !shape.every((field) => typeof field === 'string')) {
    throw invalid(`shape of ${what} must list the names of its numeric fields`);
  }
  checkObject(`arrays of ${what}`, definition.arrays);
  const arrays = Object.entries(definition.arrays as Record<string, ArrayDefinition<AnyShape>>);
  if (arrays.length === 0) throw invalid(`${what} needs at least one array`);
  for (const [key, array] of arrays) {
    checkKeys(`array ${show(key)} of ${what}`, array, ['extent', 'strides', 'count', 'structure']);
    checkFunction(`extent of array ${show(key)} of ${what}`, array.extent);
    if (shape.includes(key)) throw invalid(`${show(key)} of ${what} cannot be both an array and a number`);
    const stray = array.strides?.find((stride) => !shape.includes(stride));
    if (stray !== undefined) throw invalid(`stride ${show(stray)} of ${what} is not in its shape`);
  }
  const defined = Object.freeze({ ...definition });
  layouts.set(defined, {
    outline: {
      name,
      shape: [...shape],
      arrays: arrays.map(([key, array]) => ({
        name: key,
        strides: [...(array.strides ?? [])],
        structure: array.structure === true,
      })),
    },
    arrays: arrays.map(([, array]) => array),
  });
  return defined;
}

export function layoutOf(value: unknown): Layout {
  const layout = layouts.get(value as object);
  if (!layout) throw invalid(`${show(value)} is not an interface; make one with dataInterface()`);
  return layout;
}

/** Picks the interface's numbers out of `fields`. */
export function shapeOf({ outline }: Layout, fields: object): AnyShape {
  const shape: Record<string, number> = {};
  for (const key of outline.shape) {
    const value: unknown = Reflect.get(fields, key);
    if (typeof value !== 'number' || !Number.isFinite(value)) {
      throw invalid(`${key} of a ${outline.name} must be a number, not ${show(value)}`);
    }
    shape[key] = value;
  }
  return Object.freeze(shape);
}

export function boxesOf({ outline, arrays }: Layout, shape: AnyShape): Box[] {
  return arrays.map((array, index) => {
    const { name, strides } = outline.arrays[index];
    const extent = array.extent(shape);
    if (!Array.isArray(extent) || extent.length !== strides.length + 1 || extent.length > 3) {
      throw invalid(
        `extent of ${name} of a ${outline.name} must give one to three sizes, one more than it has strides`,
      );
    }
    const [nx, ny = 1, nz = 1] = extent.map((size) =>
      checkInteger(`a size of ${name} of a ${outline.name}`, size, 0),
    );
    const stride = (dimension: number, least: number): number =>
      dimension < strides.length
        ? checkInteger(`${strides[dimension]} of this ${outline.name}`, shape[strides[dimension]], least)
        : least;
    const ld = stride(0, nx);
    const ldz = strides.length < 2 ? ld * ny : stride(1, ny === 0 ? 0 : (ny - 1) * ld + nx);
    const full = nx * ny * nz;
    const count = array.count
      ? checkInteger(`count of ${name} of a ${outline.name}`, array.count(shape), 0, full)
      : full;
    return { nx, ny, ld, ldz, count };
  });
}

/** The object that a kernel sees. Frozen, because workers cache it. */
export function buildView(outline: InterfaceOutline, arrays: readonly object[], shape: AnyShape): object {
  const view: Record<string, unknown> = {};
  outline.arrays.forEach(({ name }, index) => (view[name] = arrays[index]));
  for (const key of outline.shape) view[key] = shape[key];
  return Object.freeze(view);
}

/** The shape of a copy that is laid out as `boxes` say. */
export function shapeOfCopy(outline: InterfaceOutline, shape: AnyShape, boxes: readonly Box[]): AnyShape {
  const result = { ...shape };
  outline.arrays.forEach(({ strides }, index) => {
    const { ld, ldz } = boxes[index];
    strides.forEach((key, dimension) => (result[key] = dimension === 0 ? ld : ldz));
  });
  return Object.freeze(result);
}
