/* Finds single entries in the operator's stored near rows. */
#ifndef FDBEM_BEM_STORED_ENTRIES_H
#define FDBEM_BEM_STORED_ENTRIES_H

#include "bem/operator.h"

typedef struct {
  const fast_operator *op;
  uint32_t *leaves, *places; /* [triangles]: each one's target leaf, and its place among the tree's sources */
} stored_entries;

bool stored_entries_open(stored_entries *stored, const fast_operator *op, arena *memory);
/* The potential of one triangle's column at another's centre, without images. False if it is not stored. */
bool stored_entry(const stored_entries *stored, size_t target, size_t source, double complex *entry);

#endif
