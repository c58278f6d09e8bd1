/* A graph of graph.h on C StarPU. */
#include "graph.h"
#include <starpu.h>

static starpu_data_handle_t *handles;
static int is_synchronous;

static void kernel(void *buffers[], void *step) {
  struct cell *own[1 + MAX_INPUTS] = {0};
  int count = STARPU_TASK_GET_NBUFFERS(starpu_task_get_current());
  for (int i = 0; i < count; i++) own[i] = (struct cell *)STARPU_VARIABLE_GET_PTR(buffers[i]);
  advance(own[0], own + 1, count - 1, (int)(intptr_t)step);
}

static struct starpu_perfmodel model = {.type = STARPU_HISTORY_BASED, .symbol = "advance"};
static struct starpu_codelet codelet = {.cpu_funcs = {kernel}, .nbuffers = STARPU_VARIABLE_NBUFFERS};

static void submit(int step, int i, int reach) {
  int inputs[MAX_INPUTS], count = inputs_of(step, i, reach, inputs);
  struct starpu_task *task = starpu_task_create();
  task->cl = &codelet;
  task->cl_arg = (void *)(intptr_t)step;
  task->synchronous = is_synchronous;
  task->nbuffers = 1 + count;
  task->handles[0] = handles[step % 2 * width + i];
  task->modes[0] = STARPU_W;
  for (int j = 0; j < count; j++) {
    task->handles[1 + j] = handles[inputs[j]];
    task->modes[1 + j] = STARPU_R;
  }
  if (starpu_task_submit(task) != 0) abort();
}

static void wait_for_all(void) { starpu_task_wait_for_all(); }

int main(int argc, char **argv) {
  read_graph(argc, argv);
  if (starpu_init(NULL) != 0) return 1;
  is_synchronous = !strcmp(pattern, "one-by-one");
  /* The other policies would pay for a model that they do not read. */
  const char *policy = getenv("STARPU_SCHED");
  if (policy && !strcmp(policy, "dmda")) codelet.model = &model;
  handles = malloc(2 * width * sizeof *handles);
  for (int i = 0; i < 2 * width; i++)
    starpu_variable_data_register(&handles[i], STARPU_MAIN_RAM, (uintptr_t)&cells[i], 2 * sizeof(int));
  run_rounds(argc, argv, submit, wait_for_all);
  for (int i = 0; i < 2 * width; i++) starpu_data_unregister(handles[i]);
  starpu_shutdown();
  return 0;
}
