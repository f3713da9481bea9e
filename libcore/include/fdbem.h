/* libfdbem: the Helmholtz equation on triangle meshes, by the fast directional boundary element method.
 *
 *   file --read--> mesh --prepare--> surface --plan--> solver --solve--> solution --> fields
 *
 * Conventions: time factor exp(-iwt), G = exp(ikr) / (4 pi r), the normal n points into the fluid, and q = dp/dn.
 *
 * A call that can fail returns a status and, when `error` is not NULL, a message that names the cause. Nothing aborts.
 * What a call hands out through a `**` argument belongs to the caller, who passes it to the matching destroy function
 * (which accepts NULL). Fill option structs with their `_defaults` function first.
 * Meshes and surfaces never change, so threads may share them. A context and its solvers serve one call at a time.
 *
 * The structs that callers allocate, get by value or index in arrays are frozen: no release adds, moves or resizes a
 * field, so a program keeps running with a newer library. What is new comes through functions and opaque objects.
 * Only fdbem_mesh_info, fdbem_answer_info and fdbem_progress, which the library owns, may grow at their ends. */
#ifndef FDBEM_H
#define FDBEM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define FDBEM_API __attribute__((visibility("default")))

/* The release of this header. */
#define FDBEM_VERSION_MAJOR 0
#define FDBEM_VERSION_MINOR 2
#define FDBEM_VERSION_PATCH 0
#define FDBEM_VERSION "0.2.0"
#define FDBEM_VERSION_NUMBER (10000 * FDBEM_VERSION_MAJOR + 100 * FDBEM_VERSION_MINOR + FDBEM_VERSION_PATCH)

/* Laid out as C++'s std::complex<double> is. */
__extension__ typedef double _Complex fdbem_complex;

/* The release of the library that is loaded. */
FDBEM_API const char *fdbem_version(void);
/* OpenBLAS's name for the kernels that it runs, such as Haswell. */
FDBEM_API const char *fdbem_blas_kernels(void);

/* ---- Errors and notes ---- */

typedef enum {
  FDBEM_OK = 0,
  FDBEM_ERROR_FORMAT,   /* the input cannot be read */
  FDBEM_ERROR_ARGUMENT, /* the input is readable but wrong */
  FDBEM_ERROR_LIMIT,    /* the input is over a stated limit */
  FDBEM_ERROR_MEMORY,   /* over the memory budget, or the system has none left */
  FDBEM_ERROR_IO,
  FDBEM_ERROR_NUMERICAL,
  FDBEM_ERROR_CANCELLED
} fdbem_status;

typedef struct {
  fdbem_status status;
  char message[1024];
} fdbem_error;

/* A repair that was made, or a warning. */
typedef struct {
  const char *code;   /* a stable snake_case word */
  const char *detail; /* a sentence in UTF-8 */
  size_t count;       /* how many vertices, edges or triangles it concerns */
  size_t place_count;
  const double *places; /* [place_count][3]: where a few of them are, in file units */
} fdbem_note;

/* ---- Meshes: a file's triangles, welded, cleaned and wound away from the bodies; in file units; maybe open ---- */

typedef struct fdbem_mesh fdbem_mesh;

typedef struct {
  size_t max_triangles; /* 0: no limit */
  size_t max_bytes;     /* of the file once unpacked; 0: no limit */
} fdbem_mesh_limits;

typedef struct {
  const char *name; /* UTF-8; empty when the file gives only a number */
  int32_t number;
  size_t triangles;
} fdbem_group;

/* Arrays that the mesh or surface owns. */
typedef struct {
  size_t vertex_count, triangle_count;
  const double *vertices;    /* [vertex_count][3] */
  const uint32_t *triangles; /* [triangle_count][3] */
  const int32_t *groups;     /* [triangle_count]: group numbers; 0 for a triangle in no group */
  const int32_t *parents; /* [triangle_count]: index in file order; -1 in a filled hole; NULL when it is 0, 1, 2... */
} fdbem_geometry;

typedef struct {
  const char *format;
  fdbem_geometry geometry;
  size_t file_triangles; /* before any were dropped or split: the range of `parents` */
  size_t bodies;
  bool closed;
  size_t open_edges, non_manifold_edges;
  double bounds[2][3], area, volume;
  double shortest_edge, longest_edge;
  double mean_edge; /* each triangle's mean edge, weighted by its area */
  size_t group_count, repair_count, warning_count;
  const fdbem_group *groups;
  const fdbem_note *repairs, *warnings;
} fdbem_mesh_info;

/* Limits the threads that check meshes and find points in the fluid, for the whole process. 0 leaves it to OpenMP. */
FDBEM_API void fdbem_mesh_set_threads(int threads);
/* The format is told from the content. `limits` may be NULL. */
FDBEM_API fdbem_status fdbem_mesh_read_file(const char *path, const fdbem_mesh_limits *limits, fdbem_mesh **mesh,
                                            fdbem_error *error);
FDBEM_API fdbem_status fdbem_mesh_read_memory(const void *bytes, size_t size, const fdbem_mesh_limits *limits,
                                              fdbem_mesh **mesh, fdbem_error *error);
/* Copies the arrays. `groups` may be NULL, and `parents` is ignored. */
FDBEM_API fdbem_status fdbem_mesh_create(const fdbem_geometry *geometry, fdbem_mesh **mesh, fdbem_error *error);
/* The same with curved triangles. Edge i of a triangle runs from its corner i to the next, through the point
 * middles[triangle][i][3]. Where neighbours differ, the first that curves the edge holds. */
FDBEM_API fdbem_status fdbem_mesh_create_curved(const fdbem_geometry *geometry, const double *middles,
                                                fdbem_mesh **mesh, fdbem_error *error);
/* An octahedron whose triangles are split in four `level` times: 8 * 4^level triangles. */
FDBEM_API fdbem_status fdbem_mesh_create_sphere(double radius, int level, fdbem_mesh **mesh, fdbem_error *error);
FDBEM_API const fdbem_mesh_info *fdbem_mesh_get_info(const fdbem_mesh *mesh);
/* [triangle_count][3][3], as above; NULL when every triangle is flat. */
FDBEM_API const double *fdbem_mesh_get_middles(const fdbem_mesh *mesh);
/* Writes up to `capacity` open or non-manifold edges as vertex pairs, and returns how many it wrote. */
FDBEM_API size_t fdbem_mesh_get_bad_edges(const fdbem_mesh *mesh, uint32_t *pairs, size_t capacity);
FDBEM_API void fdbem_mesh_destroy(fdbem_mesh *mesh);

/* ---- What a mesh file says beside its triangles. The mesh owns the arrays ---- */

/* A set of triangles that no group gives whole, such as an OBJ material beside the objects. Labels may overlap. */
typedef struct {
  const char *name; /* UTF-8; empty when the file gives only a number */
  int32_t number;   /* 0 when the file gives only a name */
  size_t triangle_count;
  const uint32_t *triangles; /* rising indices in file order, as in `parents` */
} fdbem_label;

/* A labelled set of volume cells. Volumes may overlap. The cells in none of them are the last, with the number 0. */
typedef struct {
  const char *name; /* UTF-8; empty when the file gives only a number */
  int32_t number;
  size_t cells, point_count;
  const double *points; /* [point_count][3]: one inside each connected piece */
} fdbem_volume;

/* These two return the count. */
FDBEM_API size_t fdbem_mesh_get_labels(const fdbem_mesh *mesh, const fdbem_label **labels);
FDBEM_API size_t fdbem_mesh_get_volumes(const fdbem_mesh *mesh, const fdbem_volume **volumes);
/* The mesh of some volumes, with roles[volume count]. A cell takes the highest role of its volumes. Cells of role 0 are
 * left out, those of one role merge, and the faces between two roles stay. Faces that the file lists keep their index.
 */
FDBEM_API fdbem_status fdbem_mesh_choose_volumes(const fdbem_mesh *mesh, const int *roles, fdbem_mesh **chosen,
                                                 fdbem_error *error);
/* [vertex_count]: each vertex's id in the file, or else its position there, as the file's faces count it. Of nodes that
 * were welded, the first holds. NULL for an STL file, and for a mesh that came from no file. */
FDBEM_API const int64_t *fdbem_mesh_get_node_numbers(const fdbem_mesh *mesh);

/* ---- Text as people save it. The caller passes what these give to free() ---- */

/* Turns UTF-8, UTF-16 or UTF-32, with or without a mark, into UTF-8 without one. `*text` ends in a NUL that `*length`
 * does not count. Any other bytes are guessed to be Windows-1252, and `*guessed_line` is the line of the first, or 0.
 * It may be NULL. */
FDBEM_API fdbem_status fdbem_text_decode(const void *bytes, size_t size, char **text, size_t *length,
                                         size_t *guessed_line, fdbem_error *error);
/* UTF-8 in Unicode's composed form (NFC), in which names that look alike compare equal. NULL when memory runs out. */
FDBEM_API char *fdbem_text_normalize(const char *text);

/* ---- Motions: complex vectors at the nodes of a structure, from Nastran punch, Universal, VTU or CSV files ---- */

typedef struct fdbem_motion fdbem_motion;

typedef enum {
  FDBEM_MOTION_UNSTATED,
  FDBEM_MOTION_VELOCITY,
  FDBEM_MOTION_ACCELERATION,
  FDBEM_MOTION_DISPLACEMENT
} fdbem_motion_quantity;

typedef enum { FDBEM_TIME_UNSTATED, FDBEM_TIME_MINUS, FDBEM_TIME_PLUS } fdbem_time_convention;

/* The vectors of one quantity, at one frequency of one load case. */
typedef struct {
  double frequency; /* Hz; 0 where the file gives none */
  int64_t load_case;
  fdbem_motion_quantity quantity;
  bool omits_zeros; /* its format lets a node at rest be left out */
} fdbem_motion_frame;

/* The library owns this struct, which may grow at its end. */
typedef struct {
  const char *format; /* punch, unv, vtu or csv */
  size_t node_count, frame_count;
  const int64_t *node_numbers; /* [node_count], or NULL */
  const double *positions;     /* [node_count][3], NaN for a node that has none; or NULL */
  const fdbem_motion_frame *frames;
  double position_scale, vector_scale; /* metres per unit of length; 0 where the file does not say */
  fdbem_time_convention convention;
  bool may_have_local_axes; /* the vectors may lie along each node's own axes, and are not turned */
} fdbem_motion_info;

typedef struct {
  size_t max_nodes;
  size_t max_bytes;           /* of the file once unpacked; 0: no limit */
  const char *scratch_folder; /* holds 32 bytes for each vector of a large file; NULL: $TMPDIR or /tmp */
  bool only_info;             /* checks the file, and keeps no vectors */
} fdbem_motion_options;

FDBEM_API fdbem_motion_options fdbem_motion_defaults(void);
/* The format is told from the content. Memory goes with the nodes, not with the frames. `options` may be NULL. */
FDBEM_API fdbem_status fdbem_motion_read_file(const char *path, const fdbem_motion_options *options,
                                              fdbem_motion **motion, fdbem_error *error);
FDBEM_API const fdbem_motion_info *fdbem_motion_get_info(const fdbem_motion *motion);
/* The index of the node with this number, or SIZE_MAX. */
FDBEM_API size_t fdbem_motion_find_node(const fdbem_motion *motion, int64_t number);
/* Fills vectors[node_count][3] in the file's own units and time convention, to single precision. A node that the frame
 * lacks gets NaN. */
FDBEM_API fdbem_status fdbem_motion_get_frame(const fdbem_motion *motion, size_t frame, fdbem_complex *vectors,
                                              fdbem_error *error);
FDBEM_API void fdbem_motion_destroy(fdbem_motion *motion);

/* ---- Surfaces: a mesh made ready to solve. In metres, closed up to its mirror planes, wound toward the fluid ---- */

typedef struct fdbem_surface fdbem_surface;

typedef enum { FDBEM_EXTERIOR, FDBEM_INTERIOR } fdbem_domain;

typedef struct {
  int axis;      /* 0, 1 or 2 for x, y or z */
  double offset; /* metres */
  bool soft;     /* pressure-release rather than rigid */
} fdbem_plane;

typedef struct {
  double scale; /* metres per file unit */
  fdbem_domain domain;
  int plane_count;
  fdbem_plane planes[3]; /* on different axes */
  bool fill_holes;
  double max_edge;      /* metres: longer edges are split; 0 leaves them */
  size_t max_triangles; /* after splitting; 0: no limit */
} fdbem_surface_options;

FDBEM_API fdbem_surface_options fdbem_surface_defaults(void);
/* The surface does not refer to the mesh afterwards. `options` may be NULL. */
FDBEM_API fdbem_status fdbem_surface_create(const fdbem_mesh *mesh, const fdbem_surface_options *options,
                                            fdbem_surface **surface, fdbem_error *error);
/* Brings back a surface from the geometry and options that it once gave. Copies the arrays, and repairs nothing: the
 * result has no notes or group names, and its `bodies` and `volume` are 0. */
FDBEM_API fdbem_status fdbem_surface_restore(const fdbem_geometry *geometry, const fdbem_surface_options *options,
                                             fdbem_surface **surface, fdbem_error *error);
/* Lengths are in metres. The notes are the mesh's that still hold, and those of the preparation. */
FDBEM_API const fdbem_mesh_info *fdbem_surface_get_info(const fdbem_surface *surface);
FDBEM_API const fdbem_surface_options *fdbem_surface_get_options(const fdbem_surface *surface);
/* Says for each of points[count][3] whether it is in the fluid of the whole, mirrored model. A point on the surface
 * itself is not. */
FDBEM_API fdbem_status fdbem_surface_find_fluid(const fdbem_surface *surface, const double *points, size_t count,
                                                bool *in_fluid, fdbem_error *error);
/* The same, but says which fluid: 0 is the medium, and -1 none. */
FDBEM_API fdbem_status fdbem_surface_find_fluids(const fdbem_surface *surface, const double *points, size_t count,
                                                 int *fluids, fdbem_error *error);

typedef struct {
  bool bounded;
  bool mirrored_in_baffle; /* every fluid is mirrored in the other planes */
  bool is_recess;          /* it is the medium, behind the baffle */
} fdbem_fluid;

/* NULL past the last. */
FDBEM_API const fdbem_fluid *fdbem_surface_get_fluid(const fdbem_surface *surface, size_t fluid);
/* [triangles][2]: the fluid that the normal points into, and the fluid behind or -1. NULL for solids in one fluid. */
FDBEM_API const int16_t *fdbem_surface_get_sides(const fdbem_surface *surface);
/* Whether a triangle was added in a baffle's plane: across a mouth, or under a region. Its parent is -1. */
FDBEM_API bool fdbem_surface_is_added(const fdbem_surface *surface, size_t triangle);
/* Gives the group of each triangle that was dropped as lying between cells, stray or dry, and returns their count. */
FDBEM_API size_t fdbem_surface_get_losses(const fdbem_surface *surface, const int32_t **groups);
/* As fdbem_mesh_get_middles, in metres. */
FDBEM_API const double *fdbem_surface_get_middles(const fdbem_surface *surface);
FDBEM_API void fdbem_surface_destroy(fdbem_surface *surface);

/* ---- Recipes: all that can be asked of a surface, beyond its options ---- */

typedef struct fdbem_surface_recipe fdbem_surface_recipe;

/* `options` may be NULL. Values are checked when the recipe is used. */
FDBEM_API fdbem_status fdbem_surface_recipe_create(const fdbem_surface_options *options, fdbem_surface_recipe **recipe,
                                                   fdbem_error *error);
/* Curves a flat mesh between its creases, which are the edges where it bends by more than this angle, of up to 90. The
 * built-in sphere becomes the true sphere. 0 turns it off. */
FDBEM_API void fdbem_surface_recipe_set_smooth(fdbem_surface_recipe *recipe, double crease_degrees);
/* Lets any triangle have free edges. A closed body stays a solid. */
FDBEM_API void fdbem_surface_recipe_allow_sheets(fdbem_surface_recipe *recipe);
/* Copies is_sheet[count], which has an entry for each triangle of the file. Those triangles may have free edges, and
 * the fluid wets both their sides, even where they enclose a space. */
FDBEM_API fdbem_status fdbem_surface_recipe_set_sheets(fdbem_surface_recipe *recipe, const bool *is_sheet, size_t count,
                                                       fdbem_error *error);
/* Fills the enclosed spaces around points[count][3], in metres, with a fluid of their own. Region r, counted from 0, is
 * fluid r + 1. A later message about it starts with "region r". */
FDBEM_API fdbem_status fdbem_surface_recipe_add_region(fdbem_surface_recipe *recipe, const double *points, size_t count,
                                                       fdbem_error *error);
/* Makes the options' rigid plane across `axis` an infinite baffle, with the medium on one side of it. The mesh may
 * stand on it, lie in it or be sunk behind it. Each recess is closed by added triangles, and becomes a fluid of its
 * own. */
FDBEM_API void fdbem_surface_recipe_set_baffle(fdbem_surface_recipe *recipe, int axis, bool faces_negative);
/* Asks for what fdbem_surface_get_facet_error needs, which takes as long as smoothing. */
FDBEM_API void fdbem_surface_recipe_measure_facets(fdbem_surface_recipe *recipe);
FDBEM_API void fdbem_surface_recipe_destroy(fdbem_surface_recipe *recipe);
FDBEM_API fdbem_status fdbem_surface_create_with(const fdbem_mesh *mesh, const fdbem_surface_recipe *recipe,
                                                 fdbem_surface **surface, fdbem_error *error);
/* About how much, as a share, the answer differs from that of the smooth shape that the flat facets suggest. It is 0
 * for a curved surface, for flat faces with sharp edges, and where the facets were not measured. */
FDBEM_API double fdbem_surface_get_facet_error(const fdbem_surface *surface, double wavenumber);

/* To store any surface, keep its geometry, its options and each part that it has. The names of the parts are numbered
 * from 0, and end with NULL. A part that the surface lacks is NULL. */
FDBEM_API const char *fdbem_surface_get_part_name(size_t index);
FDBEM_API const void *fdbem_surface_get_part(const fdbem_surface *surface, const char *name, size_t *size);
/* The data must last until the surface is restored. */
FDBEM_API fdbem_status fdbem_surface_recipe_set_part(fdbem_surface_recipe *recipe, const char *name, const void *data,
                                                     size_t size, fdbem_error *error);
/* As fdbem_surface_restore, from the recipe's options and parts. */
FDBEM_API fdbem_status fdbem_surface_restore_with(const fdbem_geometry *geometry, const fdbem_surface_recipe *recipe,
                                                  fdbem_surface **surface, fdbem_error *error);

/* ---- Contexts: threads, a memory budget, a matrix cache and a progress callback ---- */

typedef struct fdbem_context fdbem_context;

/* Names one translation matrix. Matrices that share the first three fields make up one level of the octree. */
typedef struct {
  double wavenumber; /* times the cube width, so it is the same for every frequency and mesh */
  double tolerance;
  int p;
  char name[64]; /* ASCII */
} fdbem_cache_key;

/* Called from the thread that called the library. The library checks the version and checksum of what it gets, and
 * puts a fresh copy in place of a bad one. */
typedef struct {
  void *user;
  void *(*get)(void *user, const fdbem_cache_key *key, size_t *size); /* from malloc, or NULL; the library frees it */
  void (*put)(void *user, const fdbem_cache_key *key, const void *bytes, size_t size);
  void (*flush)(void *user); /* ends a run of gets and puts; may be NULL */
} fdbem_cache;

typedef struct {
  const char *phase; /* a static string: tree, translations, near_field, preconditioner, right_hand_side, factorisation,
                        iteration, check, estimate, refinement, field or far_field */
  double fraction;   /* of this phase, from 0 to 1 */
  int iteration;
  double residual; /* the largest among the excitations in hand */
  int round;       /* of the search for an accuracy, from 1; 0 outside it */
} fdbem_progress;

typedef struct {
  int threads;         /* 0: the cores this process may use */
  size_t memory_limit; /* bytes that the context may hold; 0: no limit */
  const char *kernels; /* avx512, avx2 or portable; NULL: $FDBEM_KERNELS, or else the best this CPU runs */
  fdbem_cache cache;
  /* Called from the thread that called the library, after every iteration and many times a second. False cancels. */
  bool (*progress)(void *user, const fdbem_progress *progress);
  void *progress_user;
} fdbem_context_options;

typedef struct {
  const char *kernels;
  int threads;
  size_t memory_bytes; /* held now, including what is kept for the next solve */
} fdbem_context_info;

FDBEM_API fdbem_context_options fdbem_context_defaults(void);
FDBEM_API fdbem_status fdbem_context_create(const fdbem_context_options *options, fdbem_context **context,
                                            fdbem_error *error);
/* Any thread may call this, during a solve too. */
FDBEM_API fdbem_context_info fdbem_context_get_info(const fdbem_context *context);
/* A context keeps freed memory, since touching fresh pages is slow. This gives it back to the system. */
FDBEM_API void fdbem_context_trim(fdbem_context *context);
FDBEM_API void fdbem_context_destroy(fdbem_context *context);

/* ---- Solvers: the operator of one surface at one wavenumber ---- */

typedef struct fdbem_solver fdbem_solver;

typedef enum { FDBEM_METHOD_AUTO, FDBEM_METHOD_DIRECTIONAL, FDBEM_METHOD_DENSE } fdbem_method;
typedef enum { FDBEM_COUPLING_AUTO, FDBEM_COUPLING_I_OVER_K } fdbem_coupling;
typedef enum { FDBEM_PRECONDITIONER_AUTO, FDBEM_PRECONDITIONER_NONE } fdbem_preconditioner;

#define FDBEM_MIN_TOLERANCE 1e-6
#define FDBEM_MAX_TOLERANCE 1e-1
#define FDBEM_MIN_P 3
#define FDBEM_MAX_P 16

/* On triangle t, with `value` from the excitation:  p = value[t]            where pressure_given[t],
 *                                                   q = value[t] + robin[t] p  elsewhere. */
typedef struct {
  double wavenumber;
  const bool *pressure_given; /* [triangles], or NULL for none */
  const fdbem_complex *robin; /* [triangles], or NULL for zeros; an impedance Z gives -i omega rho / Z */
  double tolerance;
  int p; /* equivalent points per cube edge; 0: from the tolerance */
  fdbem_method method;
  fdbem_coupling coupling;
  fdbem_preconditioner preconditioner;
  int max_iterations;
  size_t excitations; /* how many will be solved: guides the automatic choices */
} fdbem_problem;

typedef enum { FDBEM_PLANE_WAVE, FDBEM_POINT_SOURCE } fdbem_source_type;

/* A exp(ik d.x) or A exp(ikr) / r. The library adds the images in the surface's mirror planes. */
typedef struct {
  fdbem_source_type type;
  double vector[3]; /* the direction of travel (any length but zero), or the position */
  fdbem_complex amplitude;
} fdbem_source;

typedef struct {
  const fdbem_source *sources;
  size_t source_count;
  const fdbem_complex *values; /* [triangles], or NULL for zeros */
} fdbem_excitation;

typedef struct {
  fdbem_method method;
  fdbem_complex coupling;
  int p;
  bool double_precision, preconditioned;
  bool converged; /* residual <= tolerance */
  bool accurate;  /* the measured errors keep the tolerance's promise; when false, warn the user */
  int iterations;
  double residual;
  const double *residual_history; /* [iterations]; the solver owns it until its next solve */
  double operator_error;          /* fast against directly integrated rows, relative to the right-hand side */
  double direct_residual;         /* the residual on those rows */
  double setup_seconds, iteration_seconds, total_seconds; /* this excitation's share; iteration is the mean of one */
  size_t peak_memory_bytes;                               /* of the context, since the solver was created */
  size_t cache_hits, cache_misses;                        /* matrices */
} fdbem_report;

typedef struct {
  fdbem_complex *pressure;          /* [triangles], total; the caller allocates both arrays */
  fdbem_complex *normal_derivative; /* [triangles] */
  fdbem_report report;
} fdbem_solution;

typedef struct {
  fdbem_method method;
  size_t peak_memory_bytes; /* of the context: the surface and the caller's arrays come on top */
  size_t block_size;        /* as fdbem_solver_get_block_size will give */
  double setup_seconds, excitation_seconds;
} fdbem_estimate;

FDBEM_API fdbem_problem fdbem_problem_defaults(void);
FDBEM_API int fdbem_default_p(double tolerance);
/* Predicts a solve from its octree, in a small fraction of its time and memory. */
FDBEM_API fdbem_status fdbem_solver_estimate(fdbem_context *context, const fdbem_surface *surface,
                                             const fdbem_problem *problem, fdbem_estimate *estimate,
                                             fdbem_error *error);
/* Does the set-up. The context, the surface and the problem's arrays must outlive the solver. */
FDBEM_API fdbem_status fdbem_solver_create(fdbem_context *context, const fdbem_surface *surface,
                                           const fdbem_problem *problem, fdbem_solver **solver, fdbem_error *error);
/* How many excitations the solver works on at once: pass it that many a call. */
FDBEM_API size_t fdbem_solver_get_block_size(const fdbem_solver *solver);
/* A solve that does not converge still returns FDBEM_OK with its last iterate: read the report. */
FDBEM_API fdbem_status fdbem_solver_solve(fdbem_solver *solver, const fdbem_excitation *excitations, size_t count,
                                          fdbem_solution *solutions, fdbem_error *error);
FDBEM_API void fdbem_solver_destroy(fdbem_solver *solver);

/* ---- Fields: these need only a surface solution, so they also serve one that was stored ---- */

typedef struct {
  const fdbem_surface *surface;
  double wavenumber, tolerance;
  const fdbem_complex *pressure, *normal_derivative; /* [triangles] */
  const fdbem_source *sources;
  size_t source_count;
  bool direct; /* integrate every triangle for every point, as a cross-check of the fast summation */
} fdbem_field;

/* Total pressure at points[count][3]; NaN at a point that is outside the fluid or on a point source. */
FDBEM_API fdbem_status fdbem_field_get_pressure(fdbem_context *context, const fdbem_field *field, const double *points,
                                                size_t count, fdbem_complex *pressure, fdbem_error *error);
/* f in p_scattered -> f exp(ikr) / r, with r from the origin, along directions[count][3] of any length but zero. */
FDBEM_API fdbem_status fdbem_field_get_far(fdbem_context *context, const fdbem_field *field, const double *directions,
                                           size_t count, fdbem_complex *amplitudes, fdbem_error *error);
/* Bytes that the context needs for either of the two calls above. */
FDBEM_API size_t fdbem_field_estimate_memory(const fdbem_surface *surface, double tolerance, size_t count);

/* ---- Settings: what can be asked of a solver, beyond its problem ---- */

typedef struct fdbem_settings fdbem_settings;

/* Constant elements are the paper's, with collocation. The others are continuous Galerkin elements. */
typedef enum {
  FDBEM_ELEMENTS_CONSTANT,
  FDBEM_ELEMENTS_LINEAR,
  FDBEM_ELEMENTS_QUADRATIC,
  FDBEM_ELEMENTS_CUBIC,
  FDBEM_ELEMENTS_AUTO /* chooses the degree, and refines the surface until the accuracy is met */
} fdbem_elements;

#define FDBEM_MIN_ACCURACY 1e-4
#define FDBEM_MAX_ACCURACY 0.5
#define FDBEM_DEFAULT_ACCURACY 0.02

/* `accuracy` is the relative error wanted in the answers; 0 asks for one solve and no estimate of its error. Values are
 * checked when the settings are used. */
FDBEM_API fdbem_status fdbem_settings_create(fdbem_elements elements, double accuracy, fdbem_settings **settings,
                                             fdbem_error *error);
/* These say where the accuracy counts: in the pressures at points[count][3], in the far field along
 * directions[count][3], and in the echo of an excitation's plane wave. With none of them it counts in the whole far
 * field, or in an interior's surface pressure. The arrays must outlive the solver. */
FDBEM_API void fdbem_settings_set_points(fdbem_settings *settings, const double *points, size_t count);
FDBEM_API void fdbem_settings_set_directions(fdbem_settings *settings, const double *directions, size_t count);
FDBEM_API void fdbem_settings_set_backscatter(fdbem_settings *settings, bool wanted);
/* A complex wavenumber and density for each of the surface's fluids, in place of the problem's one lossless fluid.
 * Losses make the wavenumber's imaginary part positive. A recess, and any fluid past `count`, is like the first, whose
 * real wavenumber the problem must have. The arrays must outlive the solver, like those below. */
FDBEM_API void fdbem_settings_set_media(fdbem_settings *settings, const fdbem_complex *wavenumbers,
                                        const fdbem_complex *densities, size_t count);
/* For a surface with fluid behind some triangles. The problem's arrays and each excitation's values then have a second
 * entry for each triangle, at [triangles + t], for its back, where q is along the normal into the back's fluid.
 * Sound passes through a triangle where passes[t]. Elsewhere each side's q gains its density times transfer[t] times
 * its pressure less the other side's, so a transfer impedance Z gives -i omega / Z. `transfer` may be NULL.
 * Without this call, backs are rigid and sound passes wherever two fluids meet. */
FDBEM_API void fdbem_settings_set_sides(fdbem_settings *settings, const bool *passes, const fdbem_complex *transfer);
FDBEM_API void fdbem_settings_destroy(fdbem_settings *settings);

/* A sweep carries what the solver of one frequency has found to that of the next: first guesses, a preconditioner, and
 * the refined surface. That saves time, and changes answers only within their tolerance or accuracy. It serves one
 * solver at a time and must outlive it, as the context and the surface must outlive the sweep. */
typedef struct fdbem_sweep fdbem_sweep;
FDBEM_API fdbem_status fdbem_sweep_create(fdbem_context *context, const fdbem_surface *surface, fdbem_sweep **sweep,
                                          fdbem_error *error);
FDBEM_API void fdbem_settings_set_sweep(fdbem_settings *settings, fdbem_sweep *sweep);
FDBEM_API void fdbem_sweep_destroy(fdbem_sweep *sweep);

/* As fdbem_solver_estimate and fdbem_solver_create, which use constant elements. The settings are copied. */
FDBEM_API fdbem_status fdbem_solver_estimate_with(fdbem_context *context, const fdbem_surface *surface,
                                                  const fdbem_problem *problem, const fdbem_settings *settings,
                                                  fdbem_estimate *estimate, fdbem_error *error);
/* range[0] is that estimate, which holds if the first round meets the accuracy. range[1] has the time of a model that
 * needs much refinement, and the memory at the bound on effort. They are equal where nothing is refined.
 * With a sweep in the settings, they are for a frequency that finds its matrices in the cache. */
FDBEM_API fdbem_status fdbem_solver_estimate_range(fdbem_context *context, const fdbem_surface *surface,
                                                   const fdbem_problem *problem, const fdbem_settings *settings,
                                                   fdbem_estimate range[2], fdbem_error *error);
FDBEM_API fdbem_status fdbem_solver_create_with(fdbem_context *context, const fdbem_surface *surface,
                                                const fdbem_problem *problem, const fdbem_settings *settings,
                                                fdbem_solver **solver, fdbem_error *error);

/* ---- Answers: a whole surface solution, of any kind of element. Only its surface must outlive it ---- */

typedef struct fdbem_answer fdbem_answer;

/* What kept an answer from its accuracy. */
typedef enum {
  FDBEM_SHORTFALL_NONE,
  FDBEM_SHORTFALL_ELEMENTS,  /* they were named, so the surface was not refined */
  FDBEM_SHORTFALL_EFFORT,    /* the bound on rounds and unknowns */
  FDBEM_SHORTFALL_MEMORY,    /* the context's budget */
  FDBEM_SHORTFALL_TOLERANCE, /* errors are magnified beyond what the finest tolerance can make up for */
} fdbem_shortfall;

/* The library owns this struct, which may grow at its end. */
typedef struct {
  fdbem_report report; /* `accurate` is false after a shortfall too */
  fdbem_elements elements;
  size_t unknowns;
  double error_estimate; /* NaN where none was made */
  fdbem_shortfall shortfall;
  bool operator_short_of_memory; /* the report is not `accurate` because a finer operator did not fit */
  int rounds;                    /* how many surfaces were solved on the way */
  double tolerance;              /* the problem's, or the finer one that the accuracy took */
  const fdbem_complex *pressure, *normal_derivative; /* [triangles]: at the centres */
  const fdbem_complex *pressure_back;                /* [triangles], or NULL where the surface has no sheets */
  size_t element_count;                              /* of the surface as it was solved */
  int element_nodes;                                 /* 3, 6 or 10 */
  size_t node_count;
} fdbem_answer_info;

/* As fdbem_solver_solve, which keeps only the values at the centres. After a failure there are no answers. */
FDBEM_API fdbem_status fdbem_solver_answer(fdbem_solver *solver, const fdbem_excitation *excitations, size_t count,
                                           fdbem_answer **answers, fdbem_error *error);
FDBEM_API const fdbem_answer_info *fdbem_answer_get_info(const fdbem_answer *answer);
FDBEM_API void fdbem_answer_destroy(fdbem_answer *answer);

/* As fdbem_field_get_pressure and fdbem_field_get_far; `direct` as in fdbem_field. */
FDBEM_API fdbem_status fdbem_answer_get_pressure(fdbem_context *context, const fdbem_answer *answer,
                                                 const double *points, size_t count, bool direct,
                                                 fdbem_complex *pressure, fdbem_error *error);
FDBEM_API fdbem_status fdbem_answer_get_far(fdbem_context *context, const fdbem_answer *answer,
                                            const double *directions, size_t count, fdbem_complex *amplitudes,
                                            fdbem_error *error);
/* gradients[count][3] of the total pressure, which are i omega rho times the particle velocity. */
FDBEM_API fdbem_status fdbem_answer_get_gradient(fdbem_context *context, const fdbem_answer *answer,
                                                 const double *points, size_t count, bool direct,
                                                 fdbem_complex *gradients, fdbem_error *error);
/* Both of those, where `pressure` or `gradients` may be NULL. fluids[count] come from
 * fdbem_surface_find_fluids, so a sweep need find them only once; NULL finds them anew. */
FDBEM_API fdbem_status fdbem_answer_get_field(fdbem_context *context, const fdbem_answer *answer, const double *points,
                                              const int *fluids, size_t count, bool direct, fdbem_complex *pressure,
                                              fdbem_complex *gradients, fdbem_error *error);

/* One wetted side of a piece of a triangle. */
typedef struct {
  size_t triangle; /* of the surface */
  bool is_back;
  int fluid;
  /* The first element_nodes of these, in the order of VTK's Lagrange triangles, anticlockwise as seen from the fluid.
   */
  uint32_t nodes[15];
  fdbem_complex pressure, normal_derivative; /* at its centre */
} fdbem_element;

/* The surface as it was solved: points[node_count][3] and pressure[node_count], and the elements from 0 to
 * element_count - 1. A constant element has three nodes of its own, which all hold its value. */
FDBEM_API void fdbem_answer_get_nodes(const fdbem_answer *answer, double *points, fdbem_complex *pressure);
FDBEM_API fdbem_element fdbem_answer_get_element(const fdbem_answer *answer, size_t index);

typedef enum {
  FDBEM_INTEGRAL_AREA,
  FDBEM_INTEGRAL_PRESSURE,         /* of p: the force */
  FDBEM_INTEGRAL_FLUX,             /* of q: i omega rho times the volume velocity */
  FDBEM_INTEGRAL_PRESSURE_SQUARED, /* of |p|^2 */
  FDBEM_INTEGRAL_FLUX_SQUARED,     /* of |q|^2 */
  FDBEM_INTEGRAL_WORK              /* of conj(p) q, whose imaginary part is 2 omega rho times the power */
} fdbem_integral;

/* Over the triangles for which chosen[triangle] is true, or all for NULL; without their mirror images. */
FDBEM_API fdbem_complex fdbem_answer_integrate(const fdbem_answer *answer, fdbem_integral integral, const bool *chosen);
/* 2 omega rho times the power that the whole mirrored surface gives to the fluid. It holds where the imaginary part of
 * FDBEM_INTEGRAL_WORK is lost in the real part, as on a small body. */
FDBEM_API fdbem_status fdbem_answer_get_power(fdbem_context *context, const fdbem_answer *answer, double *power,
                                              fdbem_error *error);
/* The part of an answer that lies on the chosen triangles, with no incident wave. The fields of parts add up. */
FDBEM_API fdbem_status fdbem_answer_select(const fdbem_answer *answer, const bool *chosen, fdbem_answer **part,
                                           fdbem_error *error);

/* To store an answer, keep its values at the centres and these bytes, which the answer owns. Constant elements have
 * none, and give NULL. */
FDBEM_API const void *fdbem_answer_get_bytes(const fdbem_answer *answer, size_t *size);
/* Copies all but the surface. The report and the estimate are not restored. */
FDBEM_API fdbem_status fdbem_answer_restore(const fdbem_field *field, const void *bytes, size_t size,
                                            fdbem_answer **answer, fdbem_error *error);

#ifdef __cplusplus
}
#endif

#endif
