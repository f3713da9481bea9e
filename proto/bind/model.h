/* The inside of a model, and the steps that make one.
 *
 * A boundary entry selects triangles of the file, while the solver sees those of the surface, which may be split or
 * dropped. So conditions are laid on patches: one for each triangle of the file, then one for each in a filled hole. */
#ifndef FDBEM_PROTO_BIND_MODEL_H
#define FDBEM_PROTO_BIND_MODEL_H

#include "proto/model.h"
#include "proto/parse/request.h"

#define PATCH_DROPPED INT32_MIN

/* Which entry of a boundary list holds on each patch. */
typedef struct {
  uint32_t *entries; /* [patches]: counted from 1, and 0 for none; NULL for an empty list */
  uint32_t *slots;   /* [patches]: the place in the entry's values; NULL when no value goes by triangle */
} boundary_layout;

struct job_model {
  job_request *job;
  fdbem_surface *surface;
  json_t *summary;

  json_t *groups; /* as in the mesh document */
  json_t *labels; /* the same, with their runs of triangles; NULL when the job has no boundary entry */
  size_t file_triangles, patch_count;
  int32_t *patch_groups;               /* [patch_count]; NULL when the job has no boundary entry */
  struct patch_index *index;           /* see selection.h; NULL when the job has no boundary entry */
  boundary_layout layout, back_layout; /* the second is empty unless some triangle has fluid behind it */
  struct model_motions *motions;       /* see motion.h; NULL once they are stored */
  size_t contributor_count;
  int32_t *contributors; /* the groups whose contributions are wanted, rising */

  bool predates_elements; /* it was stored by a release that had only constant ones */
  bool is_evaluation;
  char *source_folder; /* of an evaluation that has no folder of its own yet */
  const char *source_directory;
  size_t *source_cases;
};

static inline const fdbem_geometry *model_geometry(const job_model *model) {
  return &fdbem_surface_get_info(model->surface)->geometry;
}

/* Writes the summary's counts of frequencies, excitations, points and directions. */
bool model_count_outputs(job_model *model, api_problem *problem);

/* ---- surface.c ---- */

/* `*made` is the mesh that the surface came from if that is not `mesh`, and else NULL. The caller destroys it. */
bool model_build_surface(job_model *model, const fdbem_mesh *mesh, fdbem_mesh **made, api_problem *problem);

/* ---- layout.c ---- */

/* The groups of `count` patches, the first of which are the file's triangles. NULL when memory runs out. */
int32_t *list_patch_groups(const fdbem_mesh_info *mesh, size_t count);
bool model_find_patches(job_model *model, const fdbem_mesh_info *mesh, api_problem *problem);
/* Makes the index of the patches, and lays the job's own boundary list on them. */
bool model_lay_boundary(job_model *model, api_problem *problem);
bool layout_create(const job_model *model, const boundary_list *list, face_side side, boundary_layout *layout,
                   api_problem *problem);
void layout_destroy(boundary_layout *layout);

enum { POINTER_SIZE = 112 };
void entry_get_pointer(const boundary_list *list, const boundary_entry *entry, char pointer[POINTER_SIZE]);

/* What holds on one patch. */
typedef struct {
  const boundary_entry *entry; /* NULL where no entry holds */
  size_t slot;
} patch_condition;

static inline patch_condition layout_get(const boundary_list *list, const boundary_layout *layout, size_t patch) {
  if (!layout->entries || !layout->entries[patch]) return (patch_condition){0};
  return (patch_condition){&list->entries[layout->entries[patch] - 1], layout->slots ? layout->slots[patch] : 0};
}

static inline const boundary_layout *model_get_layout(const job_model *model, face_side side) {
  return side == SIDE_BACK ? &model->back_layout : &model->layout;
}

static inline bool entry_transfers(const boundary_entry *entry) {
  return entry && entry->transfer.form != VALUE_ABSENT;
}
static inline bool entry_gives_pressure(const boundary_entry *entry) { return entry && entry->kind == DRIVE_PRESSURE; }
static inline bool entry_is_lined(const boundary_entry *entry) { return entry && entry->lining.form != VALUE_ABSENT; }

/* Call for each triangle in turn, with `holes` starting at 0. */
static inline size_t model_next_patch(const job_model *model, const fdbem_geometry *geometry, size_t triangle,
                                      size_t *holes) {
  if (!geometry->parents) return triangle;
  return geometry->parents[triangle] >= 0 ? (size_t)geometry->parents[triangle] : model->file_triangles + (*holes)++;
}

/* ---- conditions.c ---- */

/* The arrays of an fdbem_problem and of its fdbem_settings, each NULL when it is not needed. Start it as {0}. */
typedef struct {
  bool *pressure_given; /* [sides][triangles]; false and 0 where a side has no fluid */
  fdbem_complex *robin;
  bool *passes; /* [triangles] */
  fdbem_complex *transfer;
  fdbem_complex *wavenumbers, *densities; /* [fluids] */
} operator_arrays;

/* 2 if some triangle has fluid behind it, and else 1. */
static inline size_t model_count_sides(const job_model *model) {
  return fdbem_surface_get_sides(model->surface) ? 2 : 1;
}

/* Allocates the arrays on first use, so one set serves every frequency. */
bool model_set_problem(const job_model *model, size_t frequency, operator_arrays *arrays, fdbem_problem *solver,
                       api_problem *problem);
void operator_arrays_destroy(operator_arrays *arrays);
/* In m/(Pa s); 0 where there is no lining. */
fdbem_complex condition_get_admittance(const job_request *job, patch_condition held, size_t frequency);
/* In Pa s/m. */
fdbem_complex condition_get_transfer(const job_request *job, patch_condition held, size_t frequency);
bool model_has_values(const job_model *model);

/* One case of the job in `folder`, which holds its motions. */
typedef struct {
  const char *folder;
  size_t frequency, excitation;
} case_address;

/* Fills values[sides][triangles] of an fdbem_excitation. A side's q is along the normal into its own fluid. */
bool model_get_sided_values(const job_model *model, case_address address, fdbem_complex *values, api_problem *problem);
/* The same for the fronts alone. */
bool model_get_values(const job_model *model, case_address address, fdbem_complex *values, api_problem *problem);
/* Fills speeds[triangles] with the amplitude of the velocity that each is driven with, in whatever direction. */
bool model_get_speeds(const job_model *model, case_address address, double *speeds, api_problem *problem);

/* ---- condition_checks.c ---- */

/* Lists in the summary which condition landed where, and refuses an excitation that would change the operator. */
bool model_check_conditions(job_model *model, api_problem *problem);

/* ---- settings.c ---- */

/* `points` are the job's, with a grid's laid out, or NULL for an estimate. They and the arrays must outlive the solver.
 */
fdbem_status model_make_settings(const job_model *model, const operator_arrays *arrays, const double *points,
                                 fdbem_settings **settings, fdbem_error *error);
/* The same for constant elements, in place of automatic ones that find no answer. */
fdbem_status model_make_constant_settings(const job_model *model, const operator_arrays *arrays, const double *points,
                                          fdbem_settings **settings, fdbem_error *error);

/* ---- checks.c ---- */

/* Whether the job leaves the elements open, and its surface is fine enough for constant ones to mean something. */
bool model_may_fall_back(const job_model *model, double wavenumber);
double model_elements_per_wavelength(const job_model *model, double wavenumber);
/* Appends to `text` which other units would give at least `least` elements per wavelength. */
void suggest_units(const job_request *job, double elements, double least, double size, char *text, size_t capacity);
bool model_check_resolution(job_model *model, api_problem *problem);
bool model_warn_of_sources(job_model *model, api_problem *problem);
/* Appends {"code", "detail"}. */
bool add_warning(json_t *warnings, api_problem *problem, const char *code, const char *format, ...)
    __attribute__((format(printf, 4, 5)));

static inline json_t *model_warnings(const job_model *model) { return json_object_get(model->summary, "warnings"); }

/* ---- estimate.c ---- */

enum { SIZE_WORDS = 32 };
/* Returns `text`. */
const char *size_in_words(double bytes, char text[SIZE_WORDS]);
/* From this many excitations the solver starts each from the solutions of the others. */
enum { MANY_ANGLES = 24 };

#endif
