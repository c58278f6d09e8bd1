/* The graphs of ../ours/overhead.js on C StarPU. Usage: starpu-overhead PATTERN WIDTH STEPS ROUNDS */
#include <starpu.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CELL(buffer) (*(int *)STARPU_VARIABLE_GET_PTR(buffer))
/* Ints from one cell to the next, so that no two share a cache line. */
#define SPACING 32

static void advance(void *buffers[], void *arg) {
  int step = (int)(intptr_t)arg;
  int count = STARPU_TASK_GET_NBUFFERS(starpu_task_get_current());
  for (int i = 1; i < count; i++)
    if (CELL(buffers[i]) != step - 1) abort();
  CELL(buffers[0]) = step;
}

static struct starpu_codelet codelet = {.cpu_funcs = {advance}, .nbuffers = STARPU_VARIABLE_NBUFFERS};

int main(int argc, char **argv) {
  if (argc != 5 || starpu_init(NULL) != 0) return 1;
  int reach = !strcmp(argv[1], "stencil") ? 1 : !strcmp(argv[1], "chain") ? 0 : -1;
  int width = atoi(argv[2]), steps = atoi(argv[3]), rounds = atoi(argv[4]), step = 0;
  int *cells = calloc((size_t)2 * width * SPACING, sizeof *cells);
  starpu_data_handle_t *handles = malloc(2 * width * sizeof *handles);
  for (int i = 0; i < 2 * width; i++)
    starpu_variable_data_register(&handles[i], STARPU_MAIN_RAM, (uintptr_t)&cells[i * SPACING], sizeof *cells);

  for (int round = 0; round < rounds; round++) {
    double start = starpu_timing_now();
    for (int t = 0; t < steps; t++) {
      step++;
      for (int i = 0; i < width; i++) {
        struct starpu_task *task = starpu_task_create();
        int count = 1;
        task->cl = &codelet;
        task->cl_arg = (void *)(intptr_t)step;
        task->handles[0] = handles[step % 2 * width + i];
        task->modes[0] = STARPU_W;
        for (int j = i - reach; j <= i + reach; j++) {
          if (j < 0 || j >= width) continue;
          task->handles[count] = handles[(step + 1) % 2 * width + j];
          task->modes[count++] = STARPU_R;
        }
        task->nbuffers = count;
        if (starpu_task_submit(task) != 0) return 1;
      }
    }
    starpu_task_wait_for_all();
    printf("%f\n", (starpu_timing_now() - start) / width / steps);
  }

  for (int i = 0; i < 2 * width; i++) starpu_data_unregister(handles[i]);
  for (int i = 0; i < width; i++)
    if (cells[(step % 2 * width + i) * SPACING] != step) return 1;
  starpu_shutdown();
  return 0;
}
