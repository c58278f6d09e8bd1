// A token goes round the ranks, and a task on each adds one to it. mpiexec -n 4 node examples/mpi/ring.js
import * as starpu from 'starpu-ts/compat';

const LAPS = 32;
const { MPI_COMM_WORLD } = starpu;

const addOne = {
  nbuffers: 1,
  cpu_func([token]) {
    token.data[0]++;
  },
};

await starpu.starpu_init(null);
const { rank, world_size } = await starpu.starpu_mpi_initialize_extended();
const token = new Uint32Array(1);
const handle = starpu.starpu_vector_data_register(0, token, 1, 4);

// A hop's number is its tag. Nothing here waits: the handle orders each receive, task and send.
const hops = LAPS * world_size;
for (let hop = rank; hop < hops; hop += world_size) {
  if (hop > 0) starpu.starpu_mpi_irecv_detached(handle, (hop - 1) % world_size, hop, MPI_COMM_WORLD);
  starpu.starpu_insert_task(addOne, starpu.STARPU_RW, handle);
  if (hop + 1 < hops)
    starpu.starpu_mpi_isend_detached(handle, (hop + 1) % world_size, hop + 1, MPI_COMM_WORLD);
}

await starpu.starpu_task_wait_for_all();
await starpu.starpu_mpi_shutdown();
await starpu.starpu_shutdown();

starpu.STARPU_ASSERT(token[0] === hops - world_size + rank + 1);
if (rank === world_size - 1) console.log(`the token has made ${token[0]} hops`);
