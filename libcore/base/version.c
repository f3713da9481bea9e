#include "fdbem.h"

const char *fdbem_version(void) { return FDBEM_VERSION; }
