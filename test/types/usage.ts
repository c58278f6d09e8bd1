/** Never run: `types.test.js` compiles it against the built declarations. */
import { allocate, codelet, dataInterface, filters, init } from 'starpu-ts';
import type {
  ArgsAndOptions,
  Block,
  Codelet,
  Csr,
  CyclicVector,
  DeviceView,
  Handle,
  HandlesFor,
  Matrix,
  Task,
  Vector,
} from 'starpu-ts';

const scale = codelet({
  name: 'scale',
  modes: ['rw'],
  model: 'history',
  cpu([v]: [Vector<Float32Array>], factor: number) {
    for (let i = 0; i < v.nx; i++) v.data[i] *= factor;
  },
});
const trace = codelet({ name: 'trace', modes: ['r'], cpu: async ([m]: [Matrix<Float64Array>]) => m.data[0] });
const total = codelet({
  name: 'total',
  modes: ['w'],
  rest: 'r',
  cpu: ([to, ...from]: [Vector, ...Vector[]]) => to.nx + from.length,
});
export const onSpe = codelet({
  name: 'onSpe',
  modes: ['r'],
  spe: ([v]: [Vector], _, { spu, workspace }) => spu.mfc_get(workspace.address, spu.addressOf(v.data), 16, 0),
});
const untyped = codelet({ name: 'untyped', modes: ['r'], cpu: () => 'text' });

await using rt = await init();
const v = rt.vector(new Float32Array(8));
const m = rt.matrix(allocate(Float64Array, 4), { nx: 2, ny: 2 });
const halves = filters.block(2);

for (const part of v.partition(halves)) rt.submit(scale, [part], 2, { priority: 1 });
rt.submit(scale, [rt.vector(Float32Array, 8)], 2);
rt.submit(total, [v, v, rt.vector(Buffer.alloc(2))]);
export const tasks: [Task<number>, Task<string>, Task<undefined>] = [
  rt.submit(trace, [m.partition(filters.rows(2))[0]], undefined, {
    callback: (_, result) => result.toFixed(),
  }),
  rt.submit(untyped, [m]),
  rt.submit(null, [], undefined, { after: ['tag', rt.submit(trace, [m])] }),
];
export const view: Float32Array = (await v.acquire('r')).data;
export const either: Handle<Matrix | Vector>[] = [v, m];
export const rows: number = m.shape.ny;
export const dealt: Handle<CyclicVector<Float32Array>>[] = v.partition(filters.blockCyclic(2, 2));
export const slabs: Handle<Block<Int32Array>>[] = rt
  .block(Int32Array, { nx: 1, ny: 1, nz: 2 })
  .partition(filters.rows(1));
const sparse = { data: new Float64Array(0), colind: new Int32Array(0), rowptr: new Int32Array(1) };
export const bands: Handle<Csr<Float64Array>>[] = rt.csr(sparse).partition(filters.csrRows(1));
rt.submit(trace, [rt.bcsr(sparse, { r: 1, c: 1 }).partition(filters.bcsrBlocks())[0]]);

const complex = dataInterface<{ re: Float64Array; im: Float64Array; nx: number }>({
  name: 'complex',
  shape: ['nx'],
  arrays: { re: { extent: ({ nx }) => [nx] }, im: { extent: ({ nx }) => [nx] } },
});
export const real: Float64Array = (
  await rt.register(complex, { re: Float64Array, im: new Float64Array(1), nx: 1 }).acquire('w')
).re;

// @ts-expect-error too many handles
rt.submit(scale, [v, v], 2);
// @ts-expect-error too few handles
rt.submit(total, []);
// @ts-expect-error a matrix where a vector is wanted
rt.submit(scale, [rt.matrix(Float32Array, { nx: 1, ny: 1 })], 2);
// @ts-expect-error a vector where a matrix is wanted
rt.submit(trace, [rt.vector(Float64Array, 1)]);
// @ts-expect-error the wrong element type
rt.submit(scale, [rt.vector(new Float64Array(1))], 2);
// @ts-expect-error a strided share where a vector is wanted
rt.submit(scale, [dealt[0]], 2);
// @ts-expect-error the wrong args
rt.submit(scale, [v], '2');
// @ts-expect-error no args
rt.submit(scale, [v]);
// @ts-expect-error a matrix's filter on a vector
v.partition(filters.rows(2));
// @ts-expect-error a vector's filter on a matrix
m.partition(halves);
// @ts-expect-error more buffers than modes
codelet({ name: 'x', modes: ['r'], cpu: ([a, b]: [Vector, Vector]) => a.nx + b.nx });
// @ts-expect-error no such mode
codelet({ name: 'x', modes: ['read'] });

const source = '';
const onBoth = codelet({
  name: 'onBoth',
  modes: ['rw'],
  cpu: ([x]: [Vector<Float32Array>], factor: number) => void (x.data[0] *= factor),
  opencl: { source, kernel: 'k', args: ([x], factor) => [x.data, factor], global: ([x]) => x.nx },
});
rt.submit(onBoth, [v], 2);
// @ts-expect-error a matrix where a vector is wanted
rt.submit(onBoth, [m], 2);
const hostAndCpu = codelet({
  name: 'hostAndCpu',
  modes: ['r'],
  cpu: ([x]: [Vector<Float32Array>], at: number) => x.data[at],
  opencl: ([x], at, { device }) => device.read(x.data)[at],
});
(await rt.submit(hostAndCpu, [v], 0).wait()) satisfies number;
const kernelOnly = codelet({ name: 'kernelOnly', modes: ['rw'], opencl: { source, kernel: 'k' } });
rt.submit(kernelOnly, [v]);
rt.submit(kernelOnly, [v], 3.14);
const derivedOnly = codelet({
  name: 'derivedOnly',
  modes: ['rw'],
  opencl: { source, kernel: 'k', args: ([x]: [DeviceView<Vector>], n: number) => [x.nx, n] },
});
rt.submit(derivedOnly, [v], 1);
// @ts-expect-error the wrong args
rt.submit(derivedOnly, [v], '1');
const hostOnly = codelet({
  name: 'hostOnly',
  modes: ['r'],
  opencl: ([x]: [DeviceView<Vector<Float32Array>>], at: number, { device }) => device.read(x.data)[at],
});
(await rt.submit(hostOnly, [v], 0).wait()) satisfies number;
// @ts-expect-error the wrong args
rt.submit(hostOnly, [v], '0');
// @ts-expect-error a matrix where a vector is wanted
rt.submit(hostOnly, [m], 0);

codelet({
  name: 'parent',
  modes: ['rw'],
  async cpu([x]: [Vector<Float32Array>], _: undefined, { spawn, partition }) {
    const [left] = partition(x, 2);
    const at = spawn(hostAndCpu, [left], 0);
    (await spawn(hostAndCpu, [x], at)) satisfies number;
    // @ts-expect-error the wrong args
    void spawn(hostAndCpu, [x], '0');
    // @ts-expect-error too few buffers
    void spawn(hostAndCpu, [], 0);
  },
});

const count = codelet({ name: 'count', modes: [], cpu: (_, __, { team }) => team.size });
const repeat = codelet({
  name: 'repeat',
  modes: [],
  cpu: (_, { text, times }: { text: string; times: number }) => text.repeat(times),
});
const plus = codelet({ name: 'plus', modes: [], cpu: (_, [a, b]: [number, number]) => a + b });
const counted = rt.submit(count, [], undefined, { team: { min: 2 } });
const repeated = rt.submit(repeat, [], { text: 'a', times: rt.submit(plus, [], [counted, 1]) });
rt.submit(scale, [v], counted);
// @ts-expect-error a task with the wrong result
rt.submit(scale, [v], repeated);
// @ts-expect-error the same, as a member
rt.submit(plus, [], [counted, repeated]);

function run<Buffers extends readonly unknown[], Args, Result>(
  what: Codelet<Buffers, Args, Result>,
  handles: NoInfer<HandlesFor<Buffers>>,
  ...rest: NoInfer<ArgsAndOptions<Args, Result>>
): Promise<Result> {
  return rt.submit(what, handles, ...rest).wait();
}
(await run(trace, [m])) satisfies number;
await run(scale, [v], 2);
// @ts-expect-error a wrapper of submit keeps its checks
await run(scale, [m], 2);
// @ts-expect-error also of the arguments
await run(scale, [v]);
