/* A basis is made in three steps.
 * 1. A pivoted QR of G(equivalent points, check points) picks the few check points that determine all the others.
 * 2. The SVD of G(check points, contents of the cube) gives the moments. It sees derivatives as well as values, since
 *    the Burton-Miller kernel differentiates at both ends, and a basis fitted to values alone loses a digit there.
 * 3. As many equivalent points are picked, with the strengths that give each moment's field. */
#include "fda/basis.h"

#include "base/vector3.h"
#include "fda/samples.h"

#include <string.h>

/* The check points are picked to this fraction of the cut, so that interpolation adds nothing to the error. */
static const double SKELETON_CUT = 0.05;
enum { CHECK_CANDIDATES = 3, CONTENT_SAMPLES = 8 }; /* times the equivalent points, and the chosen check points */

enum { MOST_CHECK_CANDIDATES = 3600 };

typedef struct {
  int count;
  double (*points)[3];
  dense metric; /* |metric * potentials at these points| is the weighted norm over all candidates */
} check_set;

static size_t data_bytes(size_t rank, size_t count) {
  return 6 * count * sizeof(double) +
         (round_up(rank, CHUNK) * (count + 1) + round_up(count, CHUNK) * (rank + 1)) * sizeof(double complex);
}

fda_basis fda_basis_of(fda_record *record, size_t node) {
  int rank = (int)record->shape[0], count = (int)record->shape[1];
  double *data = record->data + node * data_bytes((size_t)rank, (size_t)count) / sizeof(double);
  const double(*points)[3] = (const double(*)[3])data;
  dense to_moments = {rank, count, (int)round_up((size_t)rank, CHUNK), (double complex *)(data + 6 * (size_t)count)};
  dense to_strengths = {count, rank, (int)round_up((size_t)count, CHUNK), dense_at(to_moments, 0, count + 1)};
  return (fda_basis){rank, count, record, points, points + count, to_moments, to_strengths};
}

/* Losses would hide the distant check points, so their weights make up for that. Beyond this many nepers a point is
 * drawn nearer, which keeps the numbers within range. */
static const double MOST_NEPERS = 100;

static void undo_losses(double nepers_per_width, int count, double (*points)[3], double *weights) {
  for (int i = 0; i < count; i++) {
    double nepers = nepers_per_width * norm3(points[i]), nearer = fmin(1, MOST_NEPERS / nepers);
    for (int axis = 0; axis < 3; axis++) points[i][axis] *= nearer;
    weights[i] *= nearer * exp(nearer * nepers);
  }
}

static check_set pick_check_points(workspace *work, int scale, double complex wavenumber, int orbit,
                                   const double (*equivalent)[3], int rows, double cut) {
  const double complex one = 1;
  int columns = (int)min_size(MOST_CHECK_CANDIDATES, CHECK_CANDIDATES * (size_t)rows + 200);
  double(*candidates)[3] = workspace_take(work, (size_t)columns, sizeof *candidates);
  double *weights = workspace_new(work, double, (size_t)columns);
  if (!candidates || !weights) return (check_set){0};
  sample_check_points(scale, orbit, columns, candidates, weights);
  if (cimag(wavenumber) > 0) undo_losses(cimag(wavenumber), columns, candidates, weights);
  dense green = dense_green(work, equivalent, rows, plain_probes(work, (const double(*)[3])candidates, columns),
                            columns, wavenumber);
  if (!green.data) return (check_set){0};
  for (int j = 0; j < columns; j++) cblas_zdscal(rows, weights[j], dense_at(green, 0, j), 1);
  pivoted_qr factors = dense_pivoted_qr(work, green, cut);
  int count = factors.rank;
  check_set set = {count, workspace_take(work, (size_t)count, sizeof *set.points), dense_new(work, count, count)};
  dense gram = dense_new(work, count, count);
  if (!count || !gram.data || !set.points) return (check_set){0};

  /* The other columns are the chosen ones times Z = R11^-1 R12, so the norm over all has the Gram matrix I + Z Z^H. */
  double complex *others = dense_at(green, 0, count);
  cblas_ztrsm(CblasColMajor, CblasLeft, CblasUpper, CblasNoTrans, CblasNonUnit, count, columns - count, &one,
              green.data, green.stride, others, green.stride);
  for (int i = 0; i < count; i++) *dense_at(gram, i, i) = 1;
  cblas_zherk(CblasColMajor, CblasLower, CblasNoTrans, count, columns - count, 1, others, green.stride, 1, gram.data,
              gram.stride);
  if (LAPACKE_zpotrf_work(LAPACK_COL_MAJOR, 'L', count, gram.data, gram.stride)) return (check_set){0};
  for (int j = 0; j < count; j++) {
    memcpy(set.points[j], candidates[factors.pivots[j]], sizeof *set.points);
    for (int i = 0; i <= j; i++) *dense_at(set.metric, i, j) = *dense_at(gram, j, i) * weights[factors.pivots[j]];
  }
  return set;
}

static dense weighted_potentials(workspace *work, const check_set *check, const probe *probes, int count,
                                 double complex wavenumber) {
  return dense_product(work, CblasNoTrans, check->metric,
                       dense_green(work, (const double(*)[3])check->points, check->count, probes, count, wavenumber));
}

/* On entry `strengths` holds weighted potentials at the check points; on return, what gives them from `chosen`. */
static bool fit_strengths(workspace *work, dense potentials, const double (*candidates)[3], double (*chosen)[3],
                          dense strengths) {
  const double complex one = 1;
  int count = potentials.rows;
  pivoted_qr factors = dense_pivoted_qr(work, potentials, 0);
  dense space = dense_new(work, strengths.columns, 1);
  if (factors.rank < count || !space.data) return false;
  LAPACKE_zunmqr_work(LAPACK_COL_MAJOR, 'L', 'C', count, strengths.columns, count, potentials.data, potentials.stride,
                      factors.reflectors, strengths.data, strengths.stride, space.data, strengths.columns);
  cblas_ztrsm(CblasColMajor, CblasLeft, CblasUpper, CblasNoTrans, CblasNonUnit, count, strengths.columns, &one,
              potentials.data, potentials.stride, strengths.data, strengths.stride);
  for (int i = 0; i < count; i++) memcpy(chosen[i], candidates[factors.pivots[i]], sizeof *chosen);
  return true;
}

/* What the nodes of a band share. */
typedef struct {
  int scale, candidate_count, sample_count;
  const double (*candidates)[3];
  const probe *contents;
  const double *values; /* the singular values at the centre */
} basis_frame;

/* From the patterns of weighted potentials that the moments stand for, which are orthonormal columns. */
static bool fill_basis(workspace *work, const basis_frame *frame, const check_set *check, double loss, dense patterns,
                       fda_basis basis) {
  dense to_moments = dense_product(work, CblasConjTrans, patterns, check->metric);
  dense potentials = weighted_potentials(work, check, plain_probes(work, frame->candidates, frame->candidate_count),
                                         frame->candidate_count, lossy_wavenumber(frame->scale, loss));
  if (!potentials.data) return false;
  for (int a = 0; a < basis.rank; a++) {
    double value = frame->values[a] / sqrt(frame->sample_count);
    for (int i = 0; i < basis.count; i++) {
      *dense_at(basis.to_moments, a, i) = *dense_at(to_moments, a, i) / value;
      *dense_at(basis.to_strengths, i, a) = *dense_at(patterns, i, a) * value;
    }
  }
  memcpy((void *)basis.check_points, check->points, (size_t)basis.count * sizeof *check->points);
  return fit_strengths(work, potentials, frame->candidates, (double(*)[3])basis.equivalent_points, basis.to_strengths);
}

/* The same points, with weights that make up for a further loss. */
static check_set reweigh(workspace *work, check_set check, double nepers_per_width) {
  dense metric = dense_new(work, check.count, check.count);
  for (int j = 0; metric.data && j < check.count; j++) {
    double gain = exp(nepers_per_width * norm3(check.points[j]));
    for (int i = 0; i <= j; i++) *dense_at(metric, i, j) = gain * *dense_at(check.metric, i, j);
  }
  check.metric = metric;
  return check;
}

/* An SVD at another loss would turn the patterns at will. So the contents that make each pattern at the centre are
 * seen with that loss, and what they make then is orthonormalised in order. */
static bool fill_other_nodes(workspace *work, const basis_frame *frame, const check_set *check, loss_band band,
                             dense contents_of_patterns, fda_record *record) {
  for (size_t node = 1; node < band_node_count(band); node++) {
    double loss = band_node(band, node);
    check_set own = reweigh(work, *check, (loss - band.centre) * unit_wavenumber(frame->scale));
    dense potentials =
        weighted_potentials(work, &own, frame->contents, frame->sample_count, lossy_wavenumber(frame->scale, loss));
    dense patterns = dense_product(work, CblasNoTrans, potentials, contents_of_patterns);
    if (!dense_orthonormalise(work, patterns) ||
        !fill_basis(work, frame, &own, loss, patterns, fda_basis_of(record, node)))
      return false;
  }
  return true;
}

fda_record *fda_basis_make(int scale, loss_band band, int orbit, int p, double cut, arena *memory, workspace *work) {
  double complex wavenumber = lossy_wavenumber(scale, band.centre);
  int candidate_count = surface_point_count(p);
  void *space = workspace_new(work, double, 3 * (size_t)candidate_count);
  if (!space) return NULL;
  sample_equivalent_points(p, space);
  const double(*candidates)[3] = space;
  check_set check = pick_check_points(work, scale, wavenumber, orbit, candidates, candidate_count, SKELETON_CUT * cut);
  int count = check.count, samples = CONTENT_SAMPLES * count;
  probe *contents = workspace_new(work, probe, (size_t)samples);
  if (!count || !contents || !context_poll(memory->context)) return NULL;
  sample_contents(cabs(wavenumber), samples, contents);
  dense potentials = weighted_potentials(work, &check, contents, samples, wavenumber);
  singular_vectors svd = dense_left_singular_vectors(work, potentials, cut);
  if (!svd.rank || !context_poll(memory->context)) return NULL;

  /* The kernels work on ROW_STEP rows at a time, so the moments that fill the last step are free. */
  int rank = (int)min_size(round_up((size_t)svd.rank, ROW_STEP), (size_t)count);
  svd.left.columns = rank;
  size_t nodes = band_node_count(band);
  basis_frame frame = {scale, candidate_count, samples, candidates, contents, svd.values};
  fda_record *record = fda_record_new(memory, nodes * data_bytes((size_t)rank, (size_t)count), rank, count, 0);
  bool good = record && fill_basis(work, &frame, &check, band.centre, svd.left, fda_basis_of(record, 0));
  if (good && nodes > 1)
    good =
        fill_other_nodes(work, &frame, &check, band, dense_product(work, CblasConjTrans, potentials, svd.left), record);
  return good ? record : NULL;
}
