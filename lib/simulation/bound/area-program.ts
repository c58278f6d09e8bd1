import type { WorkerType } from '../../core/workers.js';
import { type Constraint, MAKESPAN, makespanAtLeast, type Program, type Term } from './program.js';
import { TYPES, type Workload } from './workload.js';

/** Shares the tasks out between worker types, in fractions if need be. Its size follows the kinds, not the tasks. */
export function areaProgram({ kinds }: Workload): Program {
  const notes = ['Area bound. n_K_TYPE: how many tasks of kind K run on that type.'];
  const constraints: Constraint[] = [makespanAtLeast(0)];
  const loads = new Map(TYPES.map((type) => [type, [] as Term[]]));
  const workersOf = new Map<WorkerType, number>();

  kinds.forEach(({ name, count, choices }, index) => {
    if (count === 0) return;
    notes.push(`kind ${index}: ${name}`);
    const terms = choices.map(({ type, workers, time }): Term => {
      const share = `n_${index}_${type}`;
      loads.get(type)!.push([time, share]);
      workersOf.set(type, workers);
      return [1, share];
    });
    constraints.push({ name: `count_${index}`, terms, relation: '=', constant: count });
  });
  for (const [type, workers] of workersOf) {
    const terms: Term[] = [...loads.get(type)!, [-workers, MAKESPAN]];
    constraints.push({ name: `load_${type}`, terms, relation: '<=', constant: 0 });
  }
  return { notes, constraints, binaries: [] };
}
