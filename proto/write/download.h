/* The inside of a download. open.c settles what it holds, and stream.c walks through it. */
#ifndef FDBEM_PROTO_WRITE_DOWNLOAD_H
#define FDBEM_PROTO_WRITE_DOWNLOAD_H

#include "proto/download.h"
#include "proto/write/page.h"

typedef struct {
  const char *name, *media_type;
  const char *needs;                /* the output of the job that it shows: "field", "far_field", or NULL */
  page_writer *first, *body, *last; /* only a file of the whole job has a first page */
} download_format;

/* A piece is the text before a table or at the end of a page, or one chunk of a table. */
typedef struct {
  size_t page, table, chunk; /* of the next piece; chunk 0 is the text before the table */
  uint64_t start;            /* of the piece in hand */
  size_t size;
  const char *bytes; /* NULL when it was only measured */
} download_cursor;

struct job_download {
  const download_format *format;
  char *folder;
  char tag[32];
  page_source source;
  size_t case_count, *cases;
  bool *damaged; /* [case_count] */

  bool has_size;
  uint64_t size;
  download_cursor cursor;
  size_t built_page; /* counted from 1 */
  page current;
  char *text;
  size_t text_size;
  table_scratch scratch;
};

/* Makes cases[position] the source's case. */
bool download_select_case(job_download *download, size_t position, api_problem *problem);

#endif
