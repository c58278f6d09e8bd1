import * as s from 'starpu-ts/compat';
import { expect, test } from 'vitest';
import { inKernel, shareStarpu, vectorOf } from './support.js';

shareStarpu({ nspus: 1 });

/** In shared memory, where a kernel sees the gaps between rows too. */
function ramp(length) {
  const array = s.starpu_malloc(4 * length, Float32Array);
  array.set([...array.keys()]);
  return array;
}
const fill = { nbuffers: 1, cpu_func: ([v], [x]) => v.data.fill(x) };
const setTo = (handle, x) => s.starpu_insert_task(fill, s.STARPU_W, handle, s.STARPU_VALUE, x);
const indices = () => [Uint32Array.of(0, 1, 1), Uint32Array.of(1, 3, 4)];
const KINDS = {
  VARIABLE: () => s.starpu_variable_data_register(0, ramp(3), 8),
  VECTOR: () => s.starpu_vector_data_register(0, ramp(9), 5, 4),
  MATRIX: () => s.starpu_matrix_data_register(0, ramp(9), 5, 4, 2, 4),
  BLOCK: () => s.starpu_block_data_register(0, ramp(16), 3, 9, 2, 1, 2, 4),
  CSR: () => s.starpu_csr_data_register(0, 3, 2, ramp(3), ...indices(), 1, 4),
  BCSR: () => s.starpu_bcsr_data_register(0, 3, 2, ramp(6), ...indices(), 1, 1, 2, 4),
};
const sparse = { NNZ: 3, NROW: 2, COLIND: '0,1,1', ROWPTR: '1,3,4', FIRSTENTRY: 1, ELEMSIZE: 4 };

test.each([
  ['VARIABLE', { PTR: '0,1', ELEMSIZE: 8 }],
  ['VECTOR', { PTR: `${ramp(5)}`, NX: 5, ELEMSIZE: 4 }],
  ['MATRIX', { PTR: `${ramp(9)}`, NX: 4, NY: 2, LD: 5, ELEMSIZE: 4 }],
  ['BLOCK', { PTR: `${ramp(11)}`, NX: 2, NY: 1, NZ: 2, LDY: 3, LDZ: 9, ELEMSIZE: 4 }],
  ['CSR', { ...sparse, NZVAL: '0,1,2' }],
  ['BCSR', { ...sparse, NZVAL: `${ramp(6)}`, R: 1, C: 2 }],
])('the accessors give a kernel the %s that was registered', async (kind, expected) => {
  const read = ([buffer], prefix) => {
    const api = s.STARPU_R && s;
    const all = Object.entries(api).filter(([name]) => name.startsWith(prefix));
    return all.map(([name, get]) => [name.slice(prefix.length), get(buffer).join?.() ?? get(buffer)]);
  };
  const fields = await inKernel(read, { handles: [KINDS[kind]()], cl_arg: `STARPU_${kind}_GET_` });
  expect(Object.fromEntries(fields)).toEqual(expected);
});

test('a description that does not fit its arrays throws', () => {
  expect(() => s.starpu_vector_data_register(0, ramp(4), 4, 8)).toThrow(/elemsize is 8/);
  expect(() => s.starpu_vector_data_register(0, null, 4, 4)).toThrow(/must be a typed array/);
  expect(() => s.starpu_vector_data_register(1, ramp(4), 4, 4)).toThrow(/home_node/);
  expect(() => s.starpu_csr_data_register(0, 2, 2, ramp(3), ...indices(), 1, 4)).toThrow(/rowptr runs/);
  expect(() => s.STARPU_MATRIX_GET_LD({ data: ramp(1), nx: 1 })).toThrow(/has no ld/);
});

test('data without a home gets memory at its first write; invalid data cannot be read', async () => {
  const handle = s.starpu_vector_data_register(-1, null, 2, 8);
  setTo(handle, 0.1);
  expect(await inKernel(([v]) => [...v.data], { handles: [handle] })).toEqual([0.1, 0.1]);
  s.starpu_data_invalidate(handle);
  await expect(s.starpu_data_acquire(handle, s.STARPU_R)).rejects.toMatchObject({ code: 'EINVAL' });
  expect(await s.starpu_data_unregister(handle)).toBe(0);
  expect(() => s.starpu_data_invalidate(handle)).toThrow(/unregistered/);
});

test('an interface of your own can be registered', async () => {
  const part = { extent: ({ nx }) => [nx] };
  const ops = { name: 'complex', shape: ['nx'], arrays: { re: part, im: part } };
  const handle = s.starpu_data_register(0, { re: ramp(2), im: Float32Array.of(7, 8), nx: 2 }, ops);
  expect(await inKernel(([z]) => z.re[1] + z.im[1], { handles: [handle] })).toBe(9);
});

test('malloc gives memory that kernels write in place, to be freed once', async () => {
  const array = new Int32Array(s.starpu_malloc(8).buffer);
  s.starpu_insert_task(fill, s.STARPU_W, vectorOf(array), s.STARPU_VALUE, 3);
  await expect.poll(() => [...array]).toEqual([3, 3]);
  expect(s.starpu_free(array)).toBe(0);
  expect(() => s.starpu_free(array)).toThrow(/only once/);
});

test('acquire and acquire_cb take their turns among the tasks', async () => {
  const array = new Int32Array(1);
  const handle = vectorOf(array);
  setTo(handle, 1);
  expect(await s.starpu_data_acquire(handle, s.STARPU_RW)).toBe(0);
  expect(array[0]++).toBe(1);
  s.starpu_data_release(handle);
  const callback = (factor) => {
    const product = array[0] * factor;
    s.starpu_data_release(handle);
    setTo(handle, product);
  };
  expect(s.starpu_data_acquire_cb(handle, s.STARPU_R, callback, 21)).toBe(0);
  await s.starpu_task_wait_for_all();
  expect(array[0]).toBe(42);
  s.starpu_data_acquire_cb(handle, s.STARPU_R, () => (s.starpu_data_release(handle), JSON.parse('{')));
  await expect(s.starpu_task_wait_for_all()).rejects.toMatchObject({ code: 'ETASK' });
});

test('prefetch and write-through put copies on a memory node', async () => {
  const [a, b, c] = [0, 1, 2].map(() => vectorOf(ramp(4)));
  expect(await s.starpu_data_prefetch_on_node(a, 1, 0)).toBe(0);
  expect(a.states()).toEqual(['shared', 'shared']);
  expect(s.starpu_data_prefetch_on_node(b, 1, 1)).toBe(0);
  s.starpu_data_set_wt_mask(c, ~0);
  setTo(c, 1);
  await s.starpu_task_wait_for_all();
  expect([b.states()[1], c.states()[1]]).toEqual(['shared', 'shared']);
});

test('contributions are reduced', async () => {
  const total = Int32Array.of(100);
  const handle = vectorOf(total);
  const add = { nbuffers: 2, cpu_func: ([a, b]) => (a.data[0] += b.data[0]) };
  s.starpu_data_set_reduction_methods(handle, add, { nbuffers: 1, cpu_func: ([v]) => v.data.fill(0) });
  for (let i = 1; i <= 10; i++)
    s.starpu_insert_task(add, s.STARPU_REDUX, handle, s.STARPU_R, vectorOf(Int32Array.of(i)));
  await s.starpu_data_unregister(handle);
  expect(total[0]).toBe(155);
});

test('the default consistency applies to handles that are registered afterwards', () => {
  const before = vectorOf(ramp(1));
  s.starpu_data_set_default_sequential_consistency_flag(0);
  const seen = [
    s.starpu_data_get_default_sequential_consistency_flag(),
    vectorOf(ramp(1)).sequentialConsistency,
  ];
  s.starpu_data_set_default_sequential_consistency_flag(1);
  expect([...seen, before.sequentialConsistency]).toEqual([0, false, true]);
  s.starpu_data_set_sequential_consistency_flag(before, 0);
  expect([s.starpu_data_get_default_sequential_consistency_flag(), before.sequentialConsistency]).toEqual([
    1,
    false,
  ]);
});

test('data_cpy copies between different strides, and refuses different sizes', async () => {
  const to = new Float32Array(8);
  const dst = s.starpu_matrix_data_register(0, to, 4, 4, 2, 4);
  const called = [];
  expect(await s.starpu_data_cpy(dst, KINDS.MATRIX(), 0, (arg) => called.push(arg), 'a')).toBe(0);
  const values = new Float32Array(3);
  expect(
    s.starpu_data_cpy(s.starpu_csr_data_register(0, 3, 2, values, ...indices(), 1, 4), KINDS.CSR(), 1),
  ).toBe(0);
  await s.starpu_task_wait_for_all();
  expect([to.join(''), called, values.join('')]).toEqual(['01235678', ['a'], '012']);
  expect(() => s.starpu_data_cpy(vectorOf(ramp(4)), KINDS.VECTOR(), 1)).toThrow(/differ/);
});

function backwards(father, child, f, id, nparts) {
  s.starpu_block_filter_func_vector(father, child, f, nparts - 1 - id, nparts);
}
function singles(_father, child, _f, id) {
  Object.assign(child, { nx: 1, offset: 2 * id });
}

test.each([
  ['VECTOR', { filter_func: s.starpu_block_filter_func_vector, nchildren: 2 }, 'nx', ['3@0', '2@3']],
  [
    'VECTOR',
    { filter_func: s.starpu_vector_list_filter_func, nchildren: 2, filter_arg_ptr: [1, 4] },
    'nx',
    ['1@0', '4@1'],
  ],
  ['VECTOR', { filter_func: s.starpu_vector_divide_in_2_filter_func, filter_arg: 2 }, 'nx', ['2@0', '3@2']],
  ['MATRIX', { filter_func: s.starpu_block_filter_func, nchildren: 2 }, 'nx', ['2@0', '2@2']],
  ['MATRIX', { filter_func: s.starpu_vertical_block_filter_func, nchildren: 2 }, 'ny', ['1@0', '1@5']],
  ['BLOCK', { filter_func: s.starpu_block_filter_func_block, nchildren: 2 }, 'nx', ['1@0', '1@1']],
  ['CSR', { filter_func: s.starpu_vertical_block_filter_func_csr, nchildren: 2 }, 'nnz', ['2@0', '1@2']],
  ['BCSR', { filter_func: s.starpu_canonical_block_filter_bcsr }, 'nx', ['2@0', '2@2', '2@4']],
  ['VECTOR', { filter_func: backwards, nchildren: 2 }, 'nx', ['2@3', '3@0']],
  ['VECTOR', { filter_func: singles, get_nchildren: (_, h) => h.shape.nx - 2 }, 'nx', ['1@0', '1@2', '1@4']],
])('filter %#, of a %s, gives these sizes and first elements', async (kind, filter, size, expected) => {
  const handle = KINDS[kind]();
  s.starpu_data_partition(handle, filter);
  const length = s.starpu_data_get_nb_children(handle);
  const handles = Array.from({ length }, (_, i) => s.starpu_data_get_sub_data(handle, 1, i));
  const read = (buffers, key) => buffers.slice(0, -1).map((part) => `${part[key]}@${part.data[0]}`);
  expect(await inKernel(read, { handles, cl_arg: size })).toEqual(expected);
});

test.each([1, 0])('unpartition gathers the parts, with a consistency flag of %i', async (flag) => {
  const array = ramp(4);
  const handle = vectorOf(array);
  s.starpu_data_set_sequential_consistency_flag(handle, flag);
  const filter = { filter_func: s.starpu_block_filter_func_vector, nchildren: 2 };
  s.starpu_data_partition(handle, filter);
  expect(() => s.starpu_data_partition(handle, filter)).toThrow(/partitioned already/);
  expect(() => s.starpu_data_get_sub_data(handle, 1, 2)).toThrow(/from 0 to 1/);
  setTo(s.starpu_data_get_sub_data(handle, 1, 1), 9);
  await s.starpu_data_unpartition(handle, 0);
  expect([array.join(''), s.starpu_data_get_nb_children(handle)]).toEqual(['0199', 0]);
  await expect(s.starpu_data_unpartition(handle, 0)).rejects.toThrow(/not partitioned/);
});
