import { Outcome, Role, type Trace } from '../trace.js';
import { dependenciesOf } from './dependencies.js';
import { colourOf, labelOf, OUTCOME_NAMES } from './labels.js';

/** Graphviz refuses very long strings, and cannot lay out very wide nodes. */
const OVERLONG = /^(.{200}).+/u;

const MARKS: Readonly<Record<number, string>> = {
  [Outcome.Failed]: 'color=red penwidth=3',
  [Outcome.Cancelled]: 'style="filled,dashed" fontcolor=gray30',
};

/** The task graph for Graphviz. A node is named by `t` for a task, `h` for a hold or `j` for a join, and its id. */
export function* dotOf(trace: Trace): Iterable<string> {
  const { count, id, role, name, outcome } = trace.tasks;
  const edges = dependenciesOf(trace);
  const labels = trace.names.map(escaped);
  const nodeOf = (row: number): string =>
    `${role[row] === Role.Kernel ? 't' : role[row] === Role.Hold ? 'h' : 'j'}${id[row]}`;
  const leadsOn = new Uint8Array(count);
  for (const row of edges.from) leadsOn[row] = 1;

  yield 'digraph tasks {\nnode [shape=box style=filled fontname=Helvetica];\n';
  for (let row = 0; row < count; row++) {
    if (role[row] === Role.Internal) {
      if (leadsOn[row]) yield `${nodeOf(row)} [shape=point];\n`;
      continue;
    }
    const look =
      role[row] === Role.Hold ? 'shape=hexagon fillcolor=white' : `fillcolor="${colourOf(name[row])}"`;
    const label = `${labels[name[row]]}\\n#${id[row]}`;
    yield outcome[row] === Outcome.Done
      ? `${nodeOf(row)} [label="${label}" ${look}];\n`
      : `${nodeOf(row)} [label="${label} ${OUTCOME_NAMES[outcome[row]]}" ${look} ${MARKS[outcome[row]]}];\n`;
  }
  for (let i = 0; i < edges.count; i++) yield `${nodeOf(edges.from[i])} -> ${nodeOf(edges.to[i])};\n`;
  yield '}\n';
}

/** Graphviz expands both backslash sequences and HTML entities in a label. */
function escaped(name: string): string {
  return labelOf(name).replace(OVERLONG, '$1…').replace(/["\\]/g, '\\$&').replaceAll('&', '&amp;');
}
