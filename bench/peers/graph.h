/* The graphs, the work and the command line of ../graph.js, for the peers in C. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define MAX_INPUTS 3

/* No two share a cache line. */
struct cell {
  _Alignas(128) int step;
  uint32_t result;
};

static const char *pattern;
static int width, iterations;
/* Two rows, which the steps write in turn. */
static struct cell *cells;

static uint32_t work(uint32_t seed) {
  for (int i = 0; i < iterations; i++) seed = seed * 1664525u + 1013904223u;
  return seed;
}

static void advance(struct cell *own, struct cell **inputs, int count, int step) {
  for (int i = 0; i < count; i++)
    if (inputs[i]->step != step - 1) abort();
  own->step = step;
  own->result = work(step);
}

static int reach_of(int step) {
  if (!strcmp(pattern, "fft")) return 1 << (step - 1) % (32 - __builtin_clz(width - 1));
  return !strcmp(pattern, "independent") ? -1 : !strcmp(pattern, "stencil");
}

/* Puts the indices of the cells that task (step, i) reads into `inputs`, and returns their number. */
static int inputs_of(int step, int i, int reach, int *inputs) {
  int above = (step + 1) % 2 * width + i, count = 0;
  if (reach > 0 && i >= reach) inputs[count++] = above - reach;
  if (reach >= 0) inputs[count++] = above;
  if (reach > 0 && i + reach < width) inputs[count++] = above + reach;
  return count;
}

static double microseconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec * 1e6 + now.tv_nsec / 1e3;
}

static void read_graph(int argc, char **argv) {
  if (argc < 4) abort();
  pattern = argv[1];
  width = atoi(argv[2]);
  cells = memset(aligned_alloc(sizeof *cells, 2 * width * sizeof *cells), 0, 2 * width * sizeof *cells);
}

static void run_rounds(int argc, char **argv, void (*submit)(int step, int i, int reach), void (*wait)(void)) {
  for (int round = 3, step = 0, steps; round < argc; round++) {
    if (sscanf(argv[round], "%d:%d", &steps, &iterations) != 2) abort();
    double start = microseconds();
    for (int t = 0; t < steps; t++) {
      int reach = reach_of(++step);
      for (int i = 0; i < width; i++) submit(step, i, reach);
    }
    wait();
    printf("%f\n", (microseconds() - start) / width / steps);
    uint32_t expected = work(step);
    for (struct cell *cell = cells + step % 2 * width, *end = cell + width; cell < end; cell++)
      if (cell->step != step || cell->result != expected) abort();
  }
}
