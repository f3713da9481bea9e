/* An entry is the matrices of one (wavenumber, tolerance, p): an octree level, which is used and evicted as a whole.
 *
 * A run of puts is one transaction, and hits are counted in memory until the flush. The file uses a rollback journal
 * and no fsync, so a new matrix is written once and never waited for; what a power cut may damage, the library's
 * checksums or SQLite itself will notice. After any failure the cache sits out the rest of the run.
 *
 * Another process's lock is usually gone in a moment, and worth the wait. One that stays, such as that of a database
 * browser, is waited for once: all waiting comes out of one allowance, which only a commit renews. */
#include "store/cache.h"

#include <limits.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "store/database.h"
#include "store/failure.h"
#include "system/clock.h"
#include "system/log.h"

static const char *const migrations[] = {
    "CREATE TABLE entries (id INTEGER PRIMARY KEY, wavenumber REAL NOT NULL, tolerance REAL NOT NULL,"
    "  p INTEGER NOT NULL, bytes INTEGER NOT NULL DEFAULT 0, matrices INTEGER NOT NULL DEFAULT 0,"
    "  hits INTEGER NOT NULL DEFAULT 0, used REAL NOT NULL DEFAULT 0, UNIQUE (wavenumber, tolerance, p));"
    "CREATE TABLE matrices (entry INTEGER NOT NULL REFERENCES entries ON DELETE CASCADE, name TEXT NOT NULL,"
    "  size INTEGER NOT NULL, data BLOB NOT NULL, UNIQUE (entry, name));"
    "CREATE TRIGGER added AFTER INSERT ON matrices BEGIN"
    "  UPDATE entries SET bytes = bytes + new.size, matrices = matrices + 1 WHERE id = new.entry; END;"
    "CREATE TRIGGER removed AFTER DELETE ON matrices BEGIN"
    "  UPDATE entries SET bytes = bytes - old.size, matrices = matrices - 1 WHERE id = old.entry; END;",
};

static int wait_for_lock(void *user, int attempts);

/* Without recursive triggers, a replaced matrix would not be subtracted. */
static const database_schema schema = {
    .application_id = 0x66646263, /* "fdbc" */
    .settings = "PRAGMA page_size = 8192; PRAGMA auto_vacuum = FULL; PRAGMA synchronous = OFF;"
                "PRAGMA cache_size = -128;" /* a matrix is read once in a solve, so kept pages would seldom serve */
                "PRAGMA secure_delete = OFF; PRAGMA foreign_keys = ON; PRAGMA recursive_triggers = ON;",
    .migrations = migrations,
    .version = sizeof migrations / sizeof *migrations,
    .busy = wait_for_lock,
};

#define ENTRY "wavenumber = ?1 AND tolerance = ?2 AND p = ?3"

enum { MAX_USES = 64, READ_PATIENCE_MILLISECONDS = 1500, WRITE_PATIENCE_MILLISECONDS = 500, NAP_MILLISECONDS = 5 };

typedef struct {
  double wavenumber, tolerance;
  int64_t p, hits;
} entry_use;

struct matrix_cache {
  char path[PATH_MAX];
  size_t limit;
  bool quiet;
  atomic_size_t entries, bytes, hits, misses;
  pthread_mutex_t mutex; /* guards what follows */
  sqlite3 *database;     /* NULL while it cannot be opened */
  sqlite3_stmt *select, *insert;
  bool resting, locked_out; /* until the next flush: it does nothing; it only reads */
  bool reading, writing;    /* in a transaction of that kind */
  int waited;               /* milliseconds, since the last commit */
  entry_use uses[MAX_USES];
  size_t use_count;
};

/* A matrix that cannot be read has to be computed, so a read waits longer than a write. */
static int wait_for_lock(void *user, int attempts) {
  (void)attempts;
  matrix_cache *cache = user;
  if (cache->waited >= (cache->writing ? WRITE_PATIENCE_MILLISECONDS : READ_PATIENCE_MILLISECONDS)) return false;
  cache->waited += sqlite3_sleep(NAP_MILLISECONDS);
  return true;
}

static void disconnect(matrix_cache *cache) {
  sqlite3_finalize(cache->select);
  sqlite3_finalize(cache->insert);
  sqlite3_close(cache->database);
  cache->select = cache->insert = NULL;
  cache->database = NULL;
  cache->reading = cache->writing = false;
  cache->use_count = 0;
}

static void count_totals(matrix_cache *cache) {
  cache->entries = (size_t)database_number(database_query(cache->database, "SELECT count(*) FROM entries", ""), 0);
  cache->bytes = (size_t)database_number(database_query(cache->database, "SELECT sum(bytes) FROM entries", ""), 0);
}

static fdbem_status connect_file(matrix_cache *cache, fdbem_error *error) {
  fdbem_status status = database_open(cache->path, &schema, cache, &cache->database, error);
  if (status) return status;
  cache->select = database_query(
      cache->database, "SELECT data FROM matrices WHERE entry = (SELECT id FROM entries WHERE " ENTRY ") AND name = ?4",
      "");
  cache->insert = database_query(
      cache->database, "INSERT OR REPLACE INTO matrices SELECT id, ?4, length(?5), ?5 FROM entries WHERE " ENTRY, "");
  if (cache->select && cache->insert) {
    count_totals(cache);
    return FDBEM_OK;
  }
  bool busy = sqlite3_errcode(cache->database) == SQLITE_BUSY;
  disconnect(cache);
  return failure_set(error, busy ? FDBEM_ERROR_IO : FDBEM_ERROR_FORMAT, "Cannot read the tables of %.900s.",
                     cache->path);
}

static void start_afresh(matrix_cache *cache) {
  disconnect(cache);
  char journal[PATH_MAX + 16];
  snprintf(journal, sizeof journal, "%s-journal", cache->path);
  unlink(journal);
  unlink(cache->path);
  cache->entries = cache->bytes = 0;
  connect_file(cache, &(fdbem_error){0});
}

/* Drops what was to be written, and goes on reading. */
static void give_way(matrix_cache *cache) {
  if (!cache->quiet && !cache->locked_out) log_line("cache: another process has it locked; new matrices are not kept");
  if (!sqlite3_get_autocommit(cache->database)) database_run(cache->database, "ROLLBACK", "");
  cache->writing = false;
  cache->locked_out = true;
}

static void recover(matrix_cache *cache, int code) {
  if (code == SQLITE_BUSY && cache->writing) {
    give_way(cache);
    return;
  }
  bool passing = code == SQLITE_BUSY || code == SQLITE_FULL || code == SQLITE_IOERR || code == SQLITE_NOMEM ||
                 code == SQLITE_READONLY || code == SQLITE_CANTOPEN;
  if (!cache->quiet)
    log_line("cache: %s; %s", sqlite3_errstr(code), passing ? "solving without it for now" : "starting a new file");
  if (passing)
    disconnect(cache);
  else
    start_afresh(cache);
  cache->resting = !cache->database;
}

static bool is_ready(matrix_cache *cache) {
  if (!cache->database && !cache->resting && connect_file(cache, &(fdbem_error){0}) == FDBEM_ERROR_FORMAT)
    start_afresh(cache);
  cache->resting = !cache->database;
  return !cache->resting;
}

/* A run of gets shares one transaction, which saves taking the file's lock for each. */
static void begin_reading(matrix_cache *cache) {
  if (sqlite3_get_autocommit(cache->database)) cache->reading = database_run(cache->database, "BEGIN", "") == SQLITE_OK;
}

static void end_reading(matrix_cache *cache) {
  if (cache->reading) database_run(cache->database, "COMMIT", "");
  cache->reading = false;
}

static int begin(matrix_cache *cache) {
  end_reading(cache);
  cache->writing = true;
  return sqlite3_get_autocommit(cache->database) ? database_run(cache->database, "BEGIN IMMEDIATE", "") : SQLITE_OK;
}

/* Writes the counts, evicts, and ends the transaction. */
static void commit(matrix_cache *cache) {
  sqlite3 *database = cache->database;
  int code = begin(cache);
  for (size_t i = 0; i < cache->use_count && !code; i++) {
    const entry_use *use = &cache->uses[i];
    code = database_run(database, "UPDATE entries SET hits = hits + ?4, used = ?5 WHERE " ENTRY, "ddiid",
                        use->wavenumber, use->tolerance, use->p, use->hits, clock_now());
  }
  cache->use_count = 0;
  if (!code)
    code = database_run(database,
                        "DELETE FROM entries WHERE id IN (SELECT id FROM (SELECT id,"
                        "  sum(bytes) OVER (ORDER BY used DESC, id DESC) AS kept FROM entries) WHERE kept > ?1)",
                        "i", (int64_t)cache->limit);
  if (!code) code = database_run(database, "COMMIT", "");
  if (code) {
    recover(cache, code);
    return;
  }
  cache->writing = false;
  cache->waited = 0;
  count_totals(cache);
}

static void note_use(matrix_cache *cache, const fdbem_cache_key *key, int hits) {
  entry_use *use = cache->uses, *end = cache->uses + cache->use_count;
  while (use < end && !(use->wavenumber == key->wavenumber && use->tolerance == key->tolerance && use->p == key->p))
    use++;
  if (use == end) cache->uses[cache->use_count++] = (entry_use){key->wavenumber, key->tolerance, key->p, 0};
  use->hits += hits;
  if (cache->use_count == MAX_USES) commit(cache);
}

static void bind_key(sqlite3_stmt *statement, const fdbem_cache_key *key) {
  sqlite3_bind_double(statement, 1, key->wavenumber);
  sqlite3_bind_double(statement, 2, key->tolerance);
  sqlite3_bind_int(statement, 3, key->p);
  sqlite3_bind_text(statement, 4, key->name, (int)strnlen(key->name, sizeof key->name), SQLITE_STATIC);
}

static void *select_matrix(matrix_cache *cache, const fdbem_cache_key *key, size_t *size, int *code) {
  bind_key(cache->select, key);
  *code = sqlite3_step(cache->select);
  const void *stored = *code == SQLITE_ROW ? sqlite3_column_blob(cache->select, 0) : NULL;
  *size = stored ? (size_t)sqlite3_column_bytes(cache->select, 0) : 0;
  void *bytes = *size ? malloc(*size) : NULL;
  if (bytes) memcpy(bytes, stored, *size);
  sqlite3_reset(cache->select);
  return bytes;
}

static void *read_matrix(matrix_cache *cache, const fdbem_cache_key *key, size_t *size) {
  int code = SQLITE_OK;
  begin_reading(cache);
  void *bytes = select_matrix(cache, key, size, &code);
  if (bytes) note_use(cache, key, 1);
  if (code != SQLITE_ROW && code != SQLITE_DONE) recover(cache, code);
  return bytes;
}

static void *get(void *user, const fdbem_cache_key *key, size_t *size) {
  matrix_cache *cache = user;
  pthread_mutex_lock(&cache->mutex);
  void *bytes = is_ready(cache) ? read_matrix(cache, key, size) : NULL;
  pthread_mutex_unlock(&cache->mutex);
  atomic_fetch_add(bytes ? &cache->hits : &cache->misses, 1);
  return bytes;
}

static void *peek(void *user, const fdbem_cache_key *key, size_t *size) {
  matrix_cache *cache = user;
  pthread_mutex_lock(&cache->mutex);
  void *bytes = cache->database ? select_matrix(cache, key, size, &(int){0}) : NULL;
  pthread_mutex_unlock(&cache->mutex);
  return bytes;
}

static void write_matrix(matrix_cache *cache, const fdbem_cache_key *key, const void *bytes, size_t size) {
  int code = begin(cache);
  if (!code)
    code = database_run(cache->database, "INSERT OR IGNORE INTO entries (wavenumber, tolerance, p) VALUES (?, ?, ?)",
                        "ddi", key->wavenumber, key->tolerance, (int64_t)key->p);
  if (!code) {
    bind_key(cache->insert, key);
    if (sqlite3_bind_blob64(cache->insert, 5, bytes, size, SQLITE_STATIC) != SQLITE_OK) return;
    sqlite3_step(cache->insert);
    code = sqlite3_reset(cache->insert);
  }
  if (code)
    recover(cache, code);
  else
    note_use(cache, key, 0);
}

static void put(void *user, const fdbem_cache_key *key, const void *bytes, size_t size) {
  matrix_cache *cache = user;
  pthread_mutex_lock(&cache->mutex);
  if (size <= cache->limit && !cache->locked_out && is_ready(cache)) write_matrix(cache, key, bytes, size);
  pthread_mutex_unlock(&cache->mutex);
}

static void flush(void *user) {
  matrix_cache *cache = user;
  pthread_mutex_lock(&cache->mutex);
  end_reading(cache);
  if (cache->database && (cache->use_count || !sqlite3_get_autocommit(cache->database))) commit(cache);
  cache->resting = cache->locked_out = false;
  pthread_mutex_unlock(&cache->mutex);
}

fdbem_cache cache_get_callbacks(matrix_cache *cache) {
  return (fdbem_cache){.user = cache, .get = get, .put = put, .flush = flush};
}

fdbem_cache cache_get_view(matrix_cache *cache) { return (fdbem_cache){.user = cache, .get = cache ? peek : NULL}; }

static fdbem_status open_file(const char *path, size_t limit, bool quiet, matrix_cache **cache, fdbem_error *error) {
  *cache = NULL;
  if (strlen(path) >= PATH_MAX) return failure_set(error, FDBEM_ERROR_ARGUMENT, "The cache's path is too long.");
  matrix_cache *opened = calloc(1, sizeof *opened);
  if (!opened) return failure_set(error, FDBEM_ERROR_MEMORY, "No memory is left for the cache.");
  snprintf(opened->path, sizeof opened->path, "%s", path);
  opened->limit = limit < INT64_MAX ? limit : INT64_MAX;
  opened->quiet = quiet;
  pthread_mutex_init(&opened->mutex, NULL);
  fdbem_error trouble;
  fdbem_status status = connect_file(opened, &trouble);
  if (status == FDBEM_ERROR_ARGUMENT) {
    cache_close(opened);
    return failure_set(error, status, "%.900s This file is only a cache, so you may also delete it.", trouble.message);
  }
  if (status == FDBEM_ERROR_FORMAT) {
    if (!quiet) log_line("cache: %s is damaged; starting a new file", path);
    start_afresh(opened);
  } else if (status && !quiet) {
    log_line("cache: %s", trouble.message);
  }
  if (opened->database && opened->bytes > opened->limit) commit(opened);
  *cache = opened;
  return FDBEM_OK;
}

fdbem_status cache_open(const char *path, size_t limit, matrix_cache **cache, fdbem_error *error) {
  return open_file(path, limit, false, cache, error);
}

matrix_cache *cache_open_quietly(const char *path, size_t limit) {
  matrix_cache *cache = NULL;
  if (open_file(path, limit, true, &cache, &(fdbem_error){0})) return NULL;
  if (cache->database && !sqlite3_db_readonly(cache->database, "main")) return cache;
  cache_close(cache);
  return NULL;
}

void cache_close(matrix_cache *cache) {
  if (!cache) return;
  flush(cache);
  disconnect(cache);
  pthread_mutex_destroy(&cache->mutex);
  free(cache);
}

static json_t *describe_entry(sqlite3_stmt *row) {
  char used[CLOCK_TEXT_SIZE];
  clock_format(sqlite3_column_double(row, 6), used);
  return json_pack("{sf sf si sI sI sI ss}", "wavenumber", sqlite3_column_double(row, 0), "tolerance",
                   sqlite3_column_double(row, 1), "p", sqlite3_column_int(row, 2), "bytes",
                   sqlite3_column_int64(row, 3), "matrices", sqlite3_column_int64(row, 4), "hits",
                   sqlite3_column_int64(row, 5), "last_used", used);
}

json_t *cache_list(matrix_cache *cache) {
  json_t *entries = json_array();
  pthread_mutex_lock(&cache->mutex);
  if (!cache->database && !cache->resting) connect_file(cache, &(fdbem_error){0});
  sqlite3_stmt *rows = NULL;
  if (cache->database)
    rows = database_query(cache->database,
                          "SELECT wavenumber, tolerance, p, bytes, matrices, hits, iif(used, used, ?1) AS last"
                          "  FROM entries ORDER BY last DESC",
                          "d", clock_now());
  while (rows && sqlite3_step(rows) == SQLITE_ROW) json_array_append_new(entries, describe_entry(rows));
  sqlite3_finalize(rows);
  pthread_mutex_unlock(&cache->mutex);
  return entries;
}

cache_totals cache_get_totals(matrix_cache *cache) {
  return (cache_totals){cache->entries, cache->bytes, cache->limit, cache->hits, cache->misses};
}

void cache_clear(matrix_cache *cache) {
  pthread_mutex_lock(&cache->mutex);
  start_afresh(cache);
  pthread_mutex_unlock(&cache->mutex);
}
