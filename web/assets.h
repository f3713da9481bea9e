/* The files that are built into the daemon. embed.py writes the table. */
#ifndef FDBEM_WEB_ASSETS_H
#define FDBEM_WEB_ASSETS_H

#include <stddef.h>

typedef struct {
  const char *path; /* of its URL, such as /index.html */
  const char *media_type;
  const char *tag; /* an entity tag, with its quotes */
  const unsigned char *bytes;
  size_t size;
} web_asset;

extern const web_asset web_assets[];
extern const size_t web_asset_count;

#endif
