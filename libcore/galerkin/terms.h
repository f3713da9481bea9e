/* How the spots of a cloud take their strengths from the unknowns, and give their readings to the rows. */
#ifndef FDBEM_GALERKIN_TERMS_H
#define FDBEM_GALERKIN_TERMS_H

#include "fda/stored_sum.h"
#include "galerkin/cloud.h"
#include "galerkin/unknowns.h"

typedef struct {
  const point_cloud *cloud;
  const unknown_map *map;
  const double *weights; /* [points] */
  uint32_t *faces;       /* [spots]: that of the first point there */
} spot_terms;

bool spot_terms_open(spot_terms *spots, const point_cloud *cloud, const unknown_map *map, const double *weights,
                     arena *memory);
/* Both are as a term_lister. */
size_t spot_terms_of_source(const spot_terms *spots, size_t source, point_term terms[MAX_POINT_TERMS]);
size_t spot_terms_of_target(const spot_terms *spots, size_t spot, point_term terms[MAX_POINT_TERMS]);

#endif
