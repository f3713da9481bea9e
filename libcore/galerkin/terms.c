#include "galerkin/terms.h"

_Static_assert(2 * MAX_NODES * (1 + MAX_FLUX_TERMS) <= MAX_POINT_TERMS, "the terms of two partners must fit");

bool spot_terms_open(spot_terms *spots, const point_cloud *cloud, const unknown_map *map, const double *weights,
                     arena *memory) {
  *spots = (spot_terms){cloud, map, weights, arena_new(memory, uint32_t, cloud->spot_count)};
  for (size_t face = cloud->fluid->first + cloud->fluid->count; spots->faces && face-- > cloud->fluid->first;)
    for (size_t point = cloud_first(cloud, face); point < cloud_first(cloud, face + 1); point++)
      spots->faces[cloud_spot(cloud, point)] = (uint32_t)face;
  return spots->faces != NULL;
}

typedef struct {
  size_t face;
  const double *values; /* of the face's functions */
  double weight;
} face_point;

static face_point point_on(const spot_terms *spots, size_t face, size_t i) {
  return (face_point){face, cloud_rule(spots->cloud, face)->values + i * spots->map->space->face_nodes,
                      spots->weights[cloud_first(spots->cloud, face) + i]};
}

/* The point of a spot, and its partner if it has one. */
static size_t list_points(const spot_terms *spots, size_t spot, face_point points[2]) {
  const point_cloud *cloud = spots->cloud;
  size_t face = spots->faces[spot], first = cloud_first(cloud, face), i = 0;
  while (cloud_spot(cloud, first + i) != spot) i++;
  points[0] = point_on(spots, face, i);
  uint32_t partner = cloud_partner(cloud, first + i);
  if (partner == NO_INDEX) return 1;
  points[1] = point_on(spots, cloud->fluid->first + partner / 3, partner % 3);
  return 2;
}

/* Returns the new count. */
static size_t add_term(point_term *terms, size_t count, point_term term) {
  if (term.index == NO_INDEX) return count;
  for (size_t i = 0; i < count; i++) {
    if (terms[i].index != term.index) continue;
    terms[i].monopole += term.monopole;
    terms[i].dipole += term.dipole;
    return count;
  }
  terms[count] = term;
  return count + 1;
}

/* The potential is D p - S q. */
size_t spot_terms_of_source(const spot_terms *spots, size_t source, point_term terms[MAX_POINT_TERMS]) {
  const unknown_map *map = spots->map;
  double sign = spots->cloud->fluid->model.images[source / spots->cloud->spot_count].sign;
  face_point points[2];
  size_t count = 0, point_count = list_points(spots, source % spots->cloud->spot_count, points);
  for (const face_point *point = points; point < points + point_count; point++) {
    for (size_t i = 0; i < map->space->face_nodes; i++) {
      double weight = sign * point->weight * point->values[i];
      if (weight == 0) continue;
      count = add_term(terms, count, (point_term){map->pressures[nodes_of(map->space, point->face)[i]], 0, weight});
      flux_term flux[MAX_FLUX_TERMS];
      for (size_t term = map->has_flux && map->has_flux[point->face] ? unknowns_flux_terms(map, point->face, i, flux)
                                                                     : 0;
           term-- > 0;)
        count = add_term(terms, count, (point_term){flux[term].unknown, -weight * flux[term].factor, 0});
    }
  }
  return count;
}

size_t spot_terms_of_target(const spot_terms *spots, size_t spot, point_term terms[MAX_POINT_TERMS]) {
  const galerkin_space *space = spots->map->space;
  face_point points[2];
  size_t count = 0, point_count = list_points(spots, spot, points);
  for (const face_point *point = points; point < points + point_count; point++)
    for (size_t i = 0; i < space->face_nodes; i++)
      if (point->values[i] != 0)
        count =
            add_term(terms, count, (point_term){nodes_of(space, point->face)[i], point->weight * point->values[i], 0});
  return count;
}
