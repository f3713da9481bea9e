/* The listening socket, and libmicrohttpd behind it. */
#ifndef FDBEM_HTTP_LISTENER_H
#define FDBEM_HTTP_LISTENER_H

#include "server.h"

typedef struct http_listener http_listener;

/* Binds the address, and sets `server->loopback`. No request is read yet. */
http_listener *listener_open(server_state *server, api_problem *problem);
bool listener_start(http_listener *listener, api_problem *problem);
const char *listener_get_url(const http_listener *listener);
/* Returns once the requests in hand have ended. */
void listener_close(http_listener *listener);

#endif
