/* A graph of graph.h as OpenMP tasks. The thread that submits is one of the team. */
#include "graph.h"

static void wait_for_all(void) {
#pragma omp taskwait
}

static void submit(int step, int i, int reach) {
  int indices[MAX_INPUTS], count = inputs_of(step, i, reach, indices);
  struct cell *own = &cells[step % 2 * width + i], *inputs[MAX_INPUTS] = {0};
  for (int j = 0; j < count; j++) inputs[j] = &cells[indices[j]];
#pragma omp task depend(out : own[0]) depend(iterator(j = 0 : count), in : inputs[j][0])
  advance(own, inputs, count, step);
  /* libgomp slows down severalfold when many tasks are pending on one address. */
  if (i == width - 1 && step % 16 == 0) wait_for_all();
}

int main(int argc, char **argv) {
  read_graph(argc, argv);
#pragma omp parallel
#pragma omp single
  run_rounds(argc, argv, submit, wait_for_all);
  return 0;
}
