/** Handbook 7. */
export * from './insert.js';
export * from './messages.js';
export {
  MPI_COMM_WORLD,
  type MPI_Comm,
  starpu_mpi_initialize,
  starpu_mpi_initialize_extended,
  starpu_mpi_shutdown,
} from './world.js';
