/* The life of a request, as libmicrohttpd's two callbacks. `user` is the server. */
#ifndef FDBEM_HTTP_EXCHANGE_H
#define FDBEM_HTTP_EXCHANGE_H

#include "http/request.h"

enum MHD_Result exchange_advance(void *user, struct MHD_Connection *connection, const char *path, const char *method,
                                 const char *version, const char *bytes, size_t *size, void **state);
void exchange_finish(void *user, struct MHD_Connection *connection, void **state,
                     enum MHD_RequestTerminationCode reason);

#endif
