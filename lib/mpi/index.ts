/** Several processes on one graph, through the system's MPI. docs/clusters.md is the manual. */
export { STARPU_EXECUTE } from '../compat/constants.js';
export * from '../compat/mpi/index.js';
export { cholesky, type CholeskyOptions } from './cholesky.js';
export { type Cluster, type ClusterOptions, type ClusterStats, joinCluster } from './cluster.js';
export type { ClusterTaskOptions } from './insertion.js';
export { DistributedMatrix, type DistributedMatrixOptions } from './matrix.js';
