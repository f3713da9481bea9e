/* Rows of integrals over a set of panels, to a given accuracy: a Gauss rule where it is good enough, and integrals
 * along the edges for the panels that are close to the probe or long against the wavelength. */
#ifndef FDBEM_BEM_QUADRATURE_H
#define FDBEM_BEM_QUADRATURE_H

#include "bem/model.h"

enum { RULE_COUNT = 4, EDGE_RULE_COUNT = 3 };

typedef struct {
  const bem_model *model;
  double accuracy;                 /* relative */
  triangle_rule rules[RULE_COUNT]; /* of degree 3, 5, 7 and 9 */
  double max_radii[RULE_COUNT];    /* of a panel on which the rule follows the oscillation */
  edge_rules edges[EDGE_RULE_COUNT];
} bem_quadrature;

bem_quadrature quadrature_make(const bem_model *model, double accuracy);

typedef struct {
  const kernel_set *kernels;
  const bem_quadrature *quadrature;
  const edge_rules *edges;
  const panel *panels;
  size_t count, chunks;
  loaded_panels loaded;
  uint32_t *close;
  double complex *close_entries;
  void *row; /* [chunks * CHUNK], in the kernels' precision */
} panel_set;

/* The set lives in the work space. Single precision is relative to `origin`, which should be near the probes. */
bool panel_set_open(panel_set *set, const bem_quadrature *quadrature, const kernel_set *kernels, const panel *panels,
                    size_t count, const double origin[3], workspace *work);
/* Fills `row` with each panel's potential at the probe. */
void panel_set_integrate(const panel_set *set, const probe *at, void *row);
/* Its second step: replaces the entries of the first `count` panels in set->close by integrals along their edges. */
void panel_set_mend(const panel_set *set, const probe *at, size_t count, void *row);
double complex panel_set_sum(const panel_set *set, const probe *at);

#endif
