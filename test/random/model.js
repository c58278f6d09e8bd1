/**
 * The oracle: runs each task at once, on plain arrays. A handle is a grid of indices, cut by slicing, and
 * spoilage is a flag on each element. It shares no code with the runtime.
 */
import { compute } from '../fixtures/random-kernels.js';

const range = (length) => Array.from({ length }, (_, i) => i);
const reads = (mode) => ['r', 'rw', 'commute'].includes(mode);
const writes = (mode) => ['w', 'rw', 'commute', 'redux'].includes(mode);

function even(items, parts) {
  const rest = [...items];
  return range(parts).map((part) => rest.splice(0, Math.ceil(rest.length / (parts - part))));
}

const cyclic = (items, parts, block) =>
  range(parts).map((part) => items.filter((_, i) => Math.floor(i / block) % parts === part));
const below = (node) => node.partitions.flat().flatMap((part) => [part, ...below(part)]);
const above = (node) => (node.parent ? [node.parent, ...above(node.parent)] : []);

export class Model {
  /**
   * With failures, the runtime's verdict is exact only within one partition of each handle, for tasks that
   * name no memory twice, and where commuting tasks' order cannot matter. Other steps are then left out.
   */
  constructor(exactSpoilage) {
    this.exactSpoilage = exactSpoilage;
  }

  register(initial, nx, ny, ld) {
    const memory = { data: initial.slice(), spoiled: new Uint8Array(initial.length) };
    return { memory, grid: range(ny ?? 1).map((y) => range(nx).map((x) => y * ld + x)), partitions: [] };
  }

  partition(parent, filter, parts, block) {
    const { grid, memory } = parent;
    const byColumns = (cut) => range(parts).map((part) => grid.map((row) => cut(row, parts, block)[part]));
    const grids = {
      block: () => byColumns(even),
      columns: () => byColumns(even),
      blockCyclic: () => byColumns(cyclic),
      rows: () => even(grid, parts),
      rowsCyclic: () => cyclic(grid, parts, block),
    }[filter]();
    if (this.exactSpoilage) {
      const flags = new Set(grid.flat().map((i) => memory.spoiled[i]));
      if (parent.partitions.length > 0 || flags.size > 1 || grids.some((part) => part.flat().length === 0))
        return undefined;
    }
    parent.partitions.push(grids.map((part) => ({ memory, grid: part, partitions: [], parent })));
    return parent.partitions.at(-1);
  }

  unpartition(node) {
    const dropped = new Set(below(node));
    // What is left cannot tell its spoiled elements from its good ones.
    if (this.isSpoiled(node)) this.setSpoiled(node, 1);
    node.partitions = [];
    return dropped;
  }

  hasRivals(node) {
    return above(node).some((ancestor) => ancestor.partitions.length > 1);
  }

  /** Returns `{ value }` or `{ code }`, or nothing if the task is to be left out. `fails` is a flag or a code. */
  task(uses, { salt, fails }, after) {
    if (!this.allows(uses, fails, after)) return undefined;
    const cancelled = after?.code || uses.some(({ node, mode }) => reads(mode) && this.isSpoiled(node));
    const code = cancelled ? 'ECANCELED' : fails === true ? 'ETASK' : fails || undefined;
    for (const { node, mode } of uses) {
      if (writes(mode) && (code || mode === 'w')) this.setSpoiled(node, code ? 1 : 0);
      if (mode === 'redux' && this.isSpoiled(node)) this.setSpoiled(node, 1);
    }
    if (code) return { code };
    const buffers = uses.map(({ node, mode }) => ({
      data: mode === 'scratch' ? node.memory.data.slice() : node.memory.data,
      indices: node.grid.flat(),
    }));
    return {
      value: compute(
        buffers,
        uses.map((use) => use.mode),
        salt,
      ),
    };
  }

  /** The first element that differs, gaps included, of those that no failure has made meaningless; or -1. */
  firstDifference({ memory }, array) {
    return array.findIndex((value, i) => !memory.spoiled[i] && value !== memory.data[i]);
  }

  overlaps(uses) {
    const real = uses.filter(({ mode }) => mode !== 'scratch');
    const related = (a, b) => a.node.memory === b.node.memory && !this.areSiblingsBelow(a.node, b.node);
    return real.flatMap((a, i) =>
      real
        .slice(0, i)
        .filter((b) => related(a, b))
        .map((b) => [a, b]),
    );
  }

  /** Whether it writes memory that it also names by another handle. */
  needsMainMemory(uses) {
    return this.overlaps(uses).some(([a, b]) => a.node !== b.node && (writes(a.mode) || writes(b.mode)));
  }

  allows(uses, fails, after) {
    const real = uses.filter(({ mode }) => mode !== 'scratch');
    const pairs = this.overlaps(uses);
    const isOneCopy = ([a, b]) => a.node === b.node && a.mode === b.mode;
    if (pairs.some((pair) => pair.some(({ mode }) => mode === 'redux') && !isOneCopy(pair))) return false;
    if (!this.exactSpoilage) return true;
    if (pairs.some(([a, b]) => a.node !== b.node)) return false;
    const fresh = real.filter(({ node, mode }) => mode === 'commute' && !this.isSpoiled(node));
    const doomed = fails || after?.code || real.some(({ node, mode }) => reads(mode) && this.isSpoiled(node));
    return !(doomed && fresh.length > 0);
  }

  areSiblingsBelow(a, b) {
    return [a, ...above(a)].some((x) =>
      [b, ...above(b)].some(
        (y) => x !== y && x.parent?.partitions.some((parts) => parts.includes(x) && parts.includes(y)),
      ),
    );
  }

  isSpoiled({ memory, grid }) {
    return grid.flat().some((i) => memory.spoiled[i]);
  }

  setSpoiled({ memory, grid }, flag) {
    for (const i of grid.flat()) memory.spoiled[i] = flag;
  }
}
