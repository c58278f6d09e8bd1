/** A handle's message is its arrays, one after the other, without their gaps. */
import type { TypedArray } from '../core/data/arrays.js';
import { copyBox, packed, scaled, spanOf } from '../core/data/box.js';
import { StarpuError } from '../core/errors.js';
import type { DataNode } from '../core/host/data-node.js';
import { bytesOf } from './network.js';

/** MPI counts in ints. */
const MAX_BYTES = 2 ** 31 - 1;

export function messageBytes({ storages, boxes }: DataNode): number {
  return storages.reduce((sum, { type }, i) => sum + boxes[i].count * type.BYTES_PER_ELEMENT, 0);
}

export function checkFits(node: DataNode): void {
  if (messageBytes(node) <= MAX_BYTES) return;
  throw new StarpuError(
    'ENOMEM',
    `${node} has ${messageBytes(node)} bytes, and a message must be under 2 GiB; partition it, and use the parts`,
  );
}

function arraysOf(node: DataNode, view: object): Uint8Array[] {
  return node.layout.outline.arrays.map(({ name }) => bytesOf(Reflect.get(view, name) as TypedArray));
}

/** The view's own bytes, if they can serve as the message. An ordinary array cannot: it may be detached under MPI. */
export function inPlace(node: DataNode, view: object): Uint8Array | undefined {
  const [box] = node.boxes;
  const serves = node.boxes.length === 1 && spanOf(box) === box.count && !node.storages[0].ordinary;
  return serves ? arraysOf(node, view)[0] : undefined;
}

function copy(node: DataNode, view: object, message: Uint8Array, isPacking: boolean): void {
  let offset = 0;
  arraysOf(node, view).forEach((array, i) => {
    const box = scaled(node.boxes[i], node.storages[i].type.BYTES_PER_ELEMENT);
    const section = message.subarray(offset, (offset += box.count));
    if (isPacking) copyBox(section, packed(box), array, box);
    else copyBox(array, box, section, packed(box));
  });
}

export function pack(node: DataNode, view: object): Uint8Array {
  const message = new Uint8Array(messageBytes(node));
  copy(node, view, message, true);
  return message;
}

export function unpack(node: DataNode, view: object, message: Uint8Array): void {
  copy(node, view, message, false);
}
