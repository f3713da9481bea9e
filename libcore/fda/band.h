/* Bands of the loss Im k / Re k, which changes through a sweep. Matrices are made and cached at three Chebyshev nodes
 * of a band, and interpolated to any loss within it. A band of no width has one node. */
#ifndef FDBEM_FDA_BAND_H
#define FDBEM_FDA_BAND_H

#include <stdbool.h>
#include <stddef.h>

enum { BAND_NODES = 3 };

typedef struct {
  double centre, half_width;
} loss_band;

/* For cubes of up to this wavenumber times their width. */
loss_band band_around(double loss, double unit_wavenumber, double accuracy);

static inline bool band_has_width(loss_band band) { return band.half_width > 0; }
static inline size_t band_node_count(loss_band band) { return band_has_width(band) ? BAND_NODES : 1; }
/* The first node is the centre. */
double band_node(loss_band band, size_t node);
/* What the matrix at a node counts in that for `loss`. */
double band_weight(loss_band band, size_t node, double loss);

#endif
