/** Handbook 7.1.1. */
import { show } from '../../core/check.js';
import { invalid } from '../../core/errors.js';
import type { Cluster } from '../../mpi/cluster.js';
import { blocking, perSession, session } from '../session.js';

/** The only communicator. */
export const MPI_COMM_WORLD = 'MPI_COMM_WORLD';
export type MPI_Comm = typeof MPI_COMM_WORLD;

const world = perSession((): { cluster?: Cluster } => ({}));

export function clusterOf(comm: unknown): Cluster {
  const { cluster } = world();
  if (!cluster) throw invalid('MPI is not running; await starpu_mpi_initialize_extended first');
  if (comm !== MPI_COMM_WORLD) throw invalid(`the communicator must be MPI_COMM_WORLD, not ${show(comm)}`);
  return cluster;
}

async function join(): Promise<Cluster> {
  const { rt } = session();
  const { joinCluster } = await import('../../mpi/cluster.js');
  return (world().cluster = await joinCluster(rt));
}

/** Gives 0, or `-ENODEV` without MPI. It calls `MPI_Init` unless the program has. */
export function starpu_mpi_initialize(): Promise<number> {
  return blocking(join);
}

/** Rejects with `ENODEV` without MPI. */
export async function starpu_mpi_initialize_extended(): Promise<{ rank: number; world_size: number }> {
  const { rank, size } = await join();
  return { rank, world_size: size };
}

export function starpu_mpi_shutdown(): Promise<number> {
  return blocking(() => clusterOf(MPI_COMM_WORLD).shutdown());
}
