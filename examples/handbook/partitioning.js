// Two filters cut a matrix into tiles, and a task writes its number into each.
import assert from 'node:assert/strict';
import * as starpu from 'starpu-ts/compat';

const cl = {
  nbuffers: 1,
  cpu_func: function paint([tile], colour) {
    for (let y = 0; y < starpu.STARPU_MATRIX_GET_NY(tile); y++) {
      const row = y * starpu.STARPU_MATRIX_GET_LD(tile);
      starpu.STARPU_MATRIX_GET_PTR(tile).fill(colour, row, row + starpu.STARPU_MATRIX_GET_NX(tile));
    }
  },
};

const picture = new Int32Array(6 * 4);
await starpu.starpu_init(null);
const whole = starpu.starpu_matrix_data_register(0, picture, 6, 6, 4, 4);
starpu.starpu_data_partition(whole, { filter_func: starpu.starpu_vertical_block_filter_func, nchildren: 2 });

for (let y = 0; y < starpu.starpu_data_get_nb_children(whole); y++) {
  const band = starpu.starpu_data_get_sub_data(whole, 1, y);
  starpu.starpu_data_partition(band, { filter_func: starpu.starpu_block_filter_func, nchildren: 3 });
  for (let x = 0; x < 3; x++) {
    const task = starpu.starpu_task_create();
    task.cl = cl;
    task.buffers[0] = { handle: starpu.starpu_data_get_sub_data(whole, 2, y, x), mode: starpu.STARPU_W };
    task.cl_arg = 1 + 3 * y + x;
    starpu.starpu_task_submit(task);
  }
}

await starpu.starpu_data_unpartition(whole, 0);
assert.equal(picture.join(''), '112233' + '112233' + '445566' + '445566');
await starpu.starpu_data_unregister(whole);
await starpu.starpu_shutdown();
