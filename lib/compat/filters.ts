/** Handbook 9.5. */
import { checkFunction, checkInteger, checkKeys, show } from '../core/check.js';
import type { Filter, Part } from '../core/data/filter.js';
import { filters } from '../core/data/filters.js';
import { invalid } from '../core/errors.js';
import type { DataNode } from '../core/host/data-node.js';
import { nodeOf } from './handles.js';
import { interfaceOf } from './interfaces.js';
import { blocking, session } from './session.js';
import type {
  starpu_child_interface,
  starpu_data_filter,
  starpu_data_handle,
  starpu_filter_func,
} from './types.js';

type AnyFilter = Filter<object, unknown>;
type Translation = (f: starpu_data_filter, nparts: number, father: { nx?: number }) => unknown;

const FIELDS = ['filter_func', 'nchildren', 'get_nchildren', 'get_child_ops', 'filter_arg', 'filter_arg_ptr'];
const translations = new WeakMap<starpu_filter_func, Translation>();
const children = new WeakMap<object, readonly starpu_data_handle[]>();

/** `starpu_data_partition` goes straight to the runtime's filter. The function is for the program's own to call. */
function predefined(translate: Translation): starpu_filter_func {
  const func: starpu_filter_func = (father, child, f, id, nparts) => {
    const parts = (translate(f, nparts, father) as AnyFilter).split(father);
    const { shape, offsets } = parts[checkInteger("a part's id", id, 0, parts.length - 1)];
    Object.assign(child, shape, { offset: offsets });
  };
  translations.set(func, translate);
  return func;
}

export const starpu_block_filter_func_vector = predefined((_, nparts) => filters.block(nparts));
/** Along x. */
export const starpu_block_filter_func = predefined((_, nparts) => filters.columns(nparts));
/** Along y. */
export const starpu_vertical_block_filter_func = predefined((_, nparts) => filters.rows(nparts));
/** Along x. */
export const starpu_block_filter_func_block = predefined((_, nparts) => filters.columns(nparts));
export const starpu_vertical_block_filter_func_csr = predefined((_, nparts) => filters.csrRows(nparts));
export const starpu_canonical_block_filter_bcsr = predefined(() => filters.bcsrBlocks());

export const starpu_vector_list_filter_func = predefined(({ filter_arg_ptr: sizes }, nparts) => {
  if (!sizes || !(sizes.length >= nparts))
    throw invalid(`filter_arg_ptr must have the size of each part, and is ${show(sizes)}`);
  return filters.list(Array.from(sizes).slice(0, nparts || undefined));
});

export const starpu_vector_divide_in_2_filter_func = predefined(({ filter_arg = 0 }, _, { nx = 0 }) =>
  filters.list([checkInteger('filter_arg', filter_arg, 0, nx), nx - filter_arg]),
);

function custom(f: starpu_data_filter, nparts: number, father: DataNode): AnyFilter {
  const ids = Array.from({ length: checkInteger('nchildren', nparts, 1) }, (_, id) => id);
  const [ops, ...others] = new Set(ids.map((id) => f.get_child_ops?.(f, id)));
  if (others.length > 0) throw invalid('get_child_ops must give the same object for every child');
  const to = ops && interfaceOf(ops);
  const { shape, arrays } = father.layout.outline;
  const fields: readonly string[] = to?.shape ?? shape;
  const names = to ? Object.keys(to.arrays) : arrays.map(({ name }) => name);
  const partOf = (view: object, id: number): Part => {
    const child: starpu_child_interface = { ...father.shape, offset: 0 };
    f.filter_func(view, child, f, id, nparts);
    checkKeys("a filter's child", child, [...new Set([...shape, ...fields]), 'offset']);
    const { offset } = child;
    return {
      shape: Object.fromEntries(fields.map((field) => [field, child[field] as number])),
      offsets: typeof offset === 'number' ? Object.fromEntries(names.map((name) => [name, offset])) : offset,
    };
  };
  return {
    name: f.filter_func.name,
    to: to as AnyFilter['to'],
    split: (view) => ids.map((id) => partOf(view, id)),
  };
}

export function starpu_data_partition(initial_handle: starpu_data_handle, f: starpu_data_filter): void {
  const node = nodeOf(initial_handle);
  checkKeys('a filter', f, FIELDS);
  checkFunction('filter_func of a filter', f.filter_func);
  if (children.has(node))
    throw invalid(
      `${node} is partitioned already; partition its parts, or call starpu_data_unpartition first`,
    );
  const nparts = f.get_nchildren ? f.get_nchildren(f, initial_handle) : (f.nchildren ?? 0);
  const filter = translations.get(f.filter_func)?.(f, nparts, node.shape) ?? custom(f, nparts, node);
  children.set(node, initial_handle.partition(filter as Filter<unknown>));
}

/** Waits for the tasks on the parts. With a `gathering_node` of 0, the registered array then has their results. */
export function starpu_data_unpartition(root_data: starpu_data_handle, gathering_node = 0): Promise<number> {
  return blocking(async () => {
    const node = nodeOf(root_data);
    checkInteger('gathering_node', gathering_node, 0, session().rt.memoryNodes.length - 1);
    if (!children.delete(node)) throw invalid(`${node} is not partitioned`);
    node.unpartition();
    if (!node.hasContent) return;
    if (gathering_node !== 0) return node.prefetch(gathering_node).wait();
    await node.acquire('r');
    node.release();
  });
}

export function starpu_data_get_nb_children(handle: starpu_data_handle): number {
  return children.get(nodeOf(handle))?.length ?? 0;
}

export function starpu_data_get_sub_data(
  root_data: starpu_data_handle,
  depth: number,
  ...indices: number[]
): starpu_data_handle {
  if (depth !== indices.length)
    throw invalid(`depth is ${show(depth)}, and must be the number of indices, ${indices.length}`);
  nodeOf(root_data);
  return indices.reduce((handle, index) => {
    const parts = children.get(handle);
    if (!parts) throw invalid(`${handle} is not partitioned`);
    return parts[checkInteger(`the index of a part of ${handle}`, index, 0, parts.length - 1)];
  }, root_data);
}
