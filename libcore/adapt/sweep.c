#include "adapt/sweep.h"

#include "base/error.h"

#include <stdlib.h>

fdbem_status fdbem_sweep_create(fdbem_context *context, const fdbem_surface *surface, fdbem_sweep **sweep,
                                fdbem_error *error) {
  *sweep = malloc(sizeof **sweep);
  if (!*sweep) return error_set(error, FDBEM_ERROR_MEMORY, "The system has no memory left for a sweep.");
  **sweep = (fdbem_sweep){.context = context, .surface = surface};
  return FDBEM_OK;
}

static void clear_trails(fdbem_sweep *sweep) {
  for (size_t i = 0; sweep && i < MAX_BLOCK; i++) trail_clear(&sweep->trails[i]);
}

static void clear(fdbem_sweep *sweep) {
  clear_trails(sweep);
  preconditioner_close(&sweep->inverse);
  galerkin_mesh_close(&sweep->mesh);
  arena_clear(&sweep->refined.tiles.memory);
  sweep->refined.tiles.count = 0;
}

void fdbem_sweep_destroy(fdbem_sweep *sweep) {
  if (sweep) clear(sweep);
  free(sweep);
}

bool sweep_begin(const solver_task *task) {
  const fdbem_sweep *sweep = task->settings.sweep;
  return !sweep || (sweep->context == task->model.context && sweep->surface == task->model.surface) ||
         context_fail(task->model.context, FDBEM_ERROR_ARGUMENT,
                      "The sweep was made for another context or surface. Create one for these.");
}

void sweep_end(const solver_task *task) {
  fdbem_sweep *sweep = task->settings.sweep;
  const memory_pool *pool = sweep ? &sweep->context->memory : NULL;
  if (pool && pool->limit && pool->peak > pool->limit / 2) clear(sweep);
}

void sweep_lend_contacts(const solver_task *task, galerkin_mesh *mesh) {
  if (!task->settings.sweep) return;
  mesh_take_contacts(mesh, &task->settings.sweep->mesh);
  galerkin_mesh_close(&task->settings.sweep->mesh);
}

void sweep_keep_mesh(const solver_task *task, galerkin_mesh *mesh) {
  if (!task->settings.sweep || !mesh->contacts) return;
  galerkin_mesh_close(&task->settings.sweep->mesh);
  task->settings.sweep->mesh = *mesh;
  *mesh = (galerkin_mesh){.contacts = NULL};
}

solution_trail *sweep_trail(const solver_task *task, size_t index, size_t count) {
  fdbem_sweep *sweep = task->settings.sweep;
  return sweep && count == task->problem.excitations && count <= MAX_BLOCK ? &sweep->trails[index] : NULL;
}

void sweep_clear_trails(const solver_task *task) { clear_trails(task->settings.sweep); }
