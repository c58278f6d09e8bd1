// Every starpu_mpi_* function, on two ranks.
import assert from 'node:assert/strict';
import { setImmediate } from 'node:timers/promises';
import * as s from 'starpu-ts/compat';

const WORLD = s.MPI_COMM_WORLD;
await s.starpu_init(null);
assert.throws(() => s.starpu_mpi_isend(null, 0, 0, WORLD), /not running/);
assert.equal(await s.starpu_mpi_initialize(), 0);
const rank = Number(process.env.PMI_RANK ?? process.env.OMPI_COMM_WORLD_RANK);
const peer = 1 - rank;

function variable(value) {
  const array = Int32Array.of(value);
  return [s.starpu_variable_data_register(0, array, 4), array];
}
const [mine] = variable(10 + rank);
const rooms = Array.from({ length: 8 }, () => variable(0));
const room = (i) => rooms[i][0];

const status = {};
if (rank === 0) assert.equal(await s.starpu_mpi_send(mine, peer, 3, WORLD), 0);
assert.equal(await s.starpu_mpi_recv(room(0), peer, 3, WORLD, status), 0);
if (rank === 1) await s.starpu_mpi_send(mine, peer, 3, WORLD);
assert.deepEqual(status, { MPI_SOURCE: peer, MPI_TAG: 3, MPI_ERROR: 0 });

const receiving = s.starpu_mpi_irecv(room(1), peer, 4, WORLD);
assert.equal(s.starpu_mpi_test(receiving), 0);
assert.equal(await s.starpu_mpi_barrier(WORLD), 0);
assert.equal(await s.starpu_mpi_wait(s.starpu_mpi_isend(mine, peer, 4, WORLD), null), 0);
while (!s.starpu_mpi_test(receiving, status)) await setImmediate();
assert.equal(status.MPI_TAG, 4);

const heard = [];
s.starpu_mpi_isend_detached(mine, peer, 5, WORLD, (arg) => heard.push(arg), 'sent');
s.starpu_mpi_irecv_detached(room(2), peer, 5, WORLD, () => {
  s.starpu_mpi_isend_detached(mine, peer, 6, WORLD, null, null);
  s.starpu_mpi_irecv_detached(room(3), peer, 6, WORLD, (arg) => heard.push(arg), 'chained');
});
await s.starpu_task_wait_for_all();
assert.deepEqual(heard.toSorted(), ['chained', 'sent']);

s.starpu_mpi_irecv_detached_unlock_tag(room(4), peer, 7, WORLD, 1);
s.starpu_mpi_isend_detached_unlock_tag(mine, peer, 7, WORLD, 2);
await s.starpu_tag_wait_array(2, [1, 2]);
assert.equal(rooms[4][1][0], 10 + peer);
const three = (value) => [value, value, value];
assert.throws(
  () => s.starpu_mpi_isend_array_detached_unlock_tag(2, three(mine), [peer, 9], [8, 9], three(WORLD), 4),
  /rank/,
);
s.starpu_mpi_irecv_array_detached_unlock_tag(
  3,
  [5, 6, 7].map(room),
  three(peer),
  [8, 9, 10],
  three(WORLD),
  3,
);
s.starpu_mpi_isend_array_detached_unlock_tag(3, three(mine), three(peer), [10, 9, 8], three(WORLD), 4);
await s.starpu_tag_wait_array(2, [3, 4]);
assert.deepEqual(
  rooms.map(([, array]) => array[0]),
  Array(8).fill(10 + peer),
);
assert.throws(() => s.starpu_mpi_isend_detached_unlock_tag(mine, peer, 7, WORLD, 2), /too late/);
assert.throws(() => s.starpu_mpi_isend(mine, peer, 0, 'other'), /MPI_COMM_WORLD/);
assert.throws(() => s.starpu_mpi_test({}), /is not what/);

const axpy = {
  nbuffers: 2,
  cpu_func([x, y], [factor]) {
    y.data[0] += factor * x.data[0];
  },
};
const x = rank === 0 ? variable(2)[0] : s.starpu_variable_data_register(-1, Int32Array, 4);
const [y, result] = variable(rank === 1 ? 1 : -99);
assert.equal(s.starpu_data_get_rank(x), -1);
s.starpu_data_set_rank(x, 0);
s.starpu_data_set_rank(y, 1);
assert.equal(s.starpu_data_get_rank(y), 1);
const ran = [];
const list = (factor) => [
  s.STARPU_R,
  x,
  s.STARPU_RW,
  y,
  s.STARPU_VALUE,
  factor,
  4,
  s.STARPU_CALLBACK,
  (arg) => ran.push(arg),
  s.STARPU_CALLBACK_ARG,
  factor,
];
s.starpu_mpi_insert_task(WORLD, axpy, ...list(10), 0);
s.starpu_mpi_insert_task(WORLD, axpy, ...list(100), s.STARPU_EXECUTE, 0, 0);
assert.throws(() => s.starpu_insert_task(axpy, ...list(1), s.STARPU_EXECUTE, 0, 0), /no access mode/);
s.starpu_mpi_get_data_on_node(WORLD, y, 0);
assert.equal(await s.starpu_mpi_shutdown(), 0);
await s.starpu_shutdown();
assert.deepEqual([result[0], ran], [221, [rank === 1 ? 10 : 100]]);
console.log('ok');
