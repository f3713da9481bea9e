#include "http/listener.h"

#include <errno.h>
#include <netdb.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#include "http/exchange.h"
#include "system/log.h"

enum { SPARE_CONNECTIONS = 64, MAX_PEM_BYTES = 1 << 20 };

struct http_listener {
  server_state *server;
  int socket;
  char url[NI_MAXHOST + 32];
  char *certificate, *key;
  struct MHD_Daemon *daemon;
};

static bool is_loopback(const struct sockaddr *address) {
  if (address->sa_family == AF_INET6) return IN6_IS_ADDR_LOOPBACK(&((const struct sockaddr_in6 *)address)->sin6_addr);
  return ntohl(((const struct sockaddr_in *)address)->sin_addr.s_addr) >> 24 == IN_LOOPBACKNET;
}

static struct addrinfo *resolve(const char *given, api_problem *problem) {
  const char *colon = strrchr(given, ':');
  char *rest = NULL, host[NI_MAXHOST];
  long port = colon ? strtol(colon + 1, &rest, 10) : -1;
  if (port < 0 || port > 65535 || *rest || rest == colon + 1) {
    problem_format(problem, PROBLEM_WRONG, NULL, "--listen needs HOST:PORT, such as 127.0.0.1:8731, but got '%s'.",
                   given);
    return NULL;
  }
  bool bracketed = given[0] == '[' && colon[-1] == ']';
  snprintf(host, sizeof host, "%.*s", (int)(colon - given) - 2 * bracketed, given + bracketed);
  struct addrinfo hints = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_PASSIVE | AI_NUMERICSERV}, *found = NULL;
  int code = getaddrinfo(host[0] ? host : NULL, colon + 1, &hints, &found);
  if (code) problem_format(problem, PROBLEM_INTERNAL, NULL, "Cannot listen on %s: %s.", given, gai_strerror(code));
  return code ? NULL : found;
}

static bool bind_address(http_listener *listener, const struct addrinfo *found, api_problem *problem) {
  const server_options *options = listener->server->options;
  const struct addrinfo *address = found; /* a name such as localhost means its IPv4 address, if it has one */
  while (address && address->ai_family != AF_INET) address = address->ai_next;
  if (!address) address = found;
  listener->server->loopback = is_loopback(address->ai_addr);
  if (!listener->server->loopback && !options->tokens && !options->allow_anonymous)
    return problem_set(problem, PROBLEM_WRONG, NULL,
                       "%s is open to other machines. Give --tokens FILE, or --allow-anonymous to let anyone in.",
                       options->listen);
  listener->socket = socket(address->ai_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
  struct sockaddr_storage bound;
  socklen_t size = sizeof bound;
  char host[NI_MAXHOST], port[8];
  if (listener->socket < 0 || setsockopt(listener->socket, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int)) != 0 ||
      bind(listener->socket, address->ai_addr, address->ai_addrlen) != 0 || listen(listener->socket, SOMAXCONN) != 0 ||
      getsockname(listener->socket, (struct sockaddr *)&bound, &size) != 0 ||
      getnameinfo((struct sockaddr *)&bound, size, host, sizeof host, port, sizeof port,
                  NI_NUMERICHOST | NI_NUMERICSERV) != 0)
    return problem_set(problem, PROBLEM_INTERNAL, NULL, "Cannot listen on %s: %s. Choose another with --listen.",
                       options->listen, strerror(errno));
  snprintf(listener->url, sizeof listener->url, address->ai_family == AF_INET6 ? "%s://[%s]:%s" : "%s://%s:%s",
           options->tls_key ? "https" : "http", host, port);
  return true;
}

static bool read_pem(const char *path, char **text, api_problem *problem) {
  return !path || (*text = file_read(path, MAX_PEM_BYTES, NULL)) ||
         problem_set(problem, PROBLEM_WRONG, NULL, "Cannot read %s: %s.", path, strerror(errno));
}

http_listener *listener_open(server_state *server, api_problem *problem) {
  http_listener *listener = calloc(1, sizeof *listener);
  if (!listener) return (void)problem_no_memory(problem), NULL;
  listener->server = server;
  listener->socket = -1;
  struct addrinfo *found = resolve(server->options->listen, problem);
  bool ready = found && read_pem(server->options->tls_certificate, &listener->certificate, problem) &&
               read_pem(server->options->tls_key, &listener->key, problem) && bind_address(listener, found, problem);
  if (found) freeaddrinfo(found);
  if (ready) return listener;
  listener_close(listener);
  return NULL;
}

static void count_connection(void *user, struct MHD_Connection *connection, void **state,
                             enum MHD_ConnectionNotificationCode event) {
  (void)connection, (void)state;
  server_state *server = user;
  if (event == MHD_CONNECTION_NOTIFY_STARTED)
    atomic_fetch_add(&server->connections, 1);
  else
    atomic_fetch_sub(&server->connections, 1);
}

/* A connection may hold a few files beside its socket. Returns how many connections the process has files for. */
static unsigned make_room_for(size_t connections) {
  enum { FILES_EACH = 3, OTHER_FILES = 64 };
  struct rlimit files;
  if (getrlimit(RLIMIT_NOFILE, &files) != 0) return (unsigned)connections;
  rlim_t wanted = FILES_EACH * connections + OTHER_FILES;
  if (files.rlim_cur >= wanted) return (unsigned)connections;
  files.rlim_cur = wanted < files.rlim_max ? wanted : files.rlim_max;
  if (setrlimit(RLIMIT_NOFILE, &files) == 0 && files.rlim_cur == wanted) return (unsigned)connections;
  size_t possible = files.rlim_cur > 2 * (rlim_t)OTHER_FILES ? (files.rlim_cur - OTHER_FILES) / FILES_EACH : 16;
  log_line("the limit on open files (ulimit -n) allows only %zu connections", possible);
  return (unsigned)possible;
}

bool listener_start(http_listener *listener, api_problem *problem) {
  server_state *server = listener->server;
  struct MHD_OptionItem tls[] = {{MHD_OPTION_HTTPS_MEM_CERT, 0, listener->certificate},
                                 {MHD_OPTION_HTTPS_MEM_KEY, 0, listener->key},
                                 {MHD_OPTION_HTTPS_PRIORITIES, 0, "NORMAL:-VERS-TLS1.0:-VERS-TLS1.1"},
                                 {MHD_OPTION_END, 0, NULL}};
  unsigned flags = MHD_USE_THREAD_PER_CONNECTION | MHD_USE_POLL_INTERNAL_THREAD | MHD_USE_ITC;
  /* The spare connections are there to be told that the server is full. */
  unsigned connections = make_room_for(server->options->max_connections + SPARE_CONNECTIONS);
  listener->daemon = MHD_start_daemon(
      flags | (listener->key ? MHD_USE_TLS : 0), 0, NULL, NULL, exchange_advance, server, MHD_OPTION_LISTEN_SOCKET,
      listener->socket, MHD_OPTION_CONNECTION_LIMIT, connections, MHD_OPTION_CONNECTION_TIMEOUT,
      (unsigned)server->options->idle_timeout, MHD_OPTION_CONNECTION_MEMORY_LIMIT, (size_t)64 << 10,
      MHD_OPTION_NOTIFY_COMPLETED, exchange_finish, server, MHD_OPTION_NOTIFY_CONNECTION, count_connection, server,
      MHD_OPTION_SIGPIPE_HANDLED_BY_APP, 1, MHD_OPTION_ARRAY, listener->key ? tls : tls + 3, MHD_OPTION_END);
  listener->socket = -1; /* libmicrohttpd closes it */
  if (listener->daemon) return true;
  if (!listener->key) return problem_set(problem, PROBLEM_INTERNAL, NULL, "Cannot start the HTTP server.");
  return problem_set(problem, PROBLEM_WRONG, NULL,
                     "Cannot start TLS. %s must be a PEM certificate, and %s its PEM key without a password.",
                     server->options->tls_certificate, server->options->tls_key);
}

const char *listener_get_url(const http_listener *listener) { return listener->url; }

void listener_close(http_listener *listener) {
  if (!listener) return;
  if (listener->daemon) MHD_stop_daemon(listener->daemon);
  if (listener->socket >= 0) close(listener->socket);
  free(listener->certificate);
  free(listener->key);
  free(listener);
}
