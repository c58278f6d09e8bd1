// The tile routines that an OpenCL device has. They queue a kernel, and read nothing back.
import type { Device, DeviceArray, DeviceKernel } from '../../index.js';
import { PROBE, SIDE, SOURCE, SPAN } from './opencl-source.js';
import type { Product } from './routines.js';

/** A matrix without gaps, or a vector, which serves as a single column. */
export interface DeviceTile {
  readonly data: DeviceArray;
  readonly nx: number;
  readonly ny?: number;
}

export interface DeviceProduct extends Product {
  /** Leaves C alone above its diagonal. */
  lowerOnly?: boolean;
  /** If A starts with NaN, only passes that on to the start of C. */
  passesBreakdown?: boolean;
}

const GROUP = [SIDE, SIDE];
const hasFloat64 = new WeakMap<Device, boolean>();

function probe(device: Device): boolean {
  // Any other fault of the device is thrown here.
  device.kernel(PROBE, 'always');
  try {
    device.kernel(PROBE, 'with_float64');
    return true;
  } catch {
    return false;
  }
}

export function canCompute(device: Device, { data }: DeviceTile): boolean {
  if (data.type.BYTES_PER_ELEMENT === 4) return true;
  if (!hasFloat64.has(device)) hasFloat64.set(device, probe(device));
  return hasFloat64.get(device)!;
}

function kernelFor(device: Device, name: string, { data }: DeviceTile): DeviceKernel {
  return device.kernel(SOURCE, name, `-Dreal=${data.type.BYTES_PER_ELEMENT === 4 ? 'float' : 'double'}`);
}

function extentsOf({ nx, ny }: DeviceTile): [rows: number, columns: number] {
  return ny === undefined ? [nx, 1] : [ny, nx];
}

/** Work-items for one extent, in whole groups, if each takes `span` of it. */
function itemsFor(extent: number, span: number): number {
  return Math.ceil(extent / span / SIDE) * SIDE;
}

/** C = alpha op(A) op(B) + beta C. With beta = 0, C is not read. */
export function gemmOn(
  device: Device,
  a: DeviceTile,
  b: DeviceTile,
  c: DeviceTile,
  product: DeviceProduct,
): void {
  const { alpha, beta, transposeA, transposeB, lowerOnly = false, passesBreakdown = false } = product;
  const [m, n] = extentsOf(c);
  const k = extentsOf(a)[transposeA ? 0 : 1];
  kernelFor(device, 'product', c).launch(
    [a.data, b.data, c.data, m, n, k, alpha, beta, transposeA, transposeB, lowerOnly, passesBreakdown],
    [itemsFor(n, SPAN), itemsFor(m, SPAN)],
    GROUP,
  );
}

/** B = B L^-T. If L starts with NaN, only passes that on to the start of B. */
export function trsmRightOn(device: Device, l: DeviceTile, b: DeviceTile): void {
  const [m, n] = extentsOf(b);
  kernelFor(device, 'solve', b).launch([l.data, b.data, m, n], [SIDE, itemsFor(m, 1)], GROUP);
}
