/* printf takes ten times as long as this, and a large surface has tens of millions of numbers.
 *
 * Scaling by a power of ten in long double is off by at most 1.1e-19, and rounding to 17 digits by 5e-17. Together they
 * stay under half the gap between doubles, 5.55e-17 or more, so the digits always read back right. */
#include "proto/json_text.h"

#include <float.h>
#include <math.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

_Static_assert(LDBL_MANT_DIG >= 64, "the scaling needs 64 bits");

enum { DIGITS = 17, LOWEST_POWER = -300, HIGHEST_POWER = 345, EXACT_POWERS = 22 };

static long double powers[HIGHEST_POWER - LOWEST_POWER + 1];
static pthread_once_t powers_filled = PTHREAD_ONCE_INIT;

static void fill_powers(void) {
  for (int power = LOWEST_POWER; power <= HIGHEST_POWER; power++) {
    char text[16];
    (void)snprintf(text, sizeof text, "1e%d", power);
    powers[power - LOWEST_POWER] = strtold(text, NULL);
  }
}

static long double ten_to(int power) { return powers[power - LOWEST_POWER]; }

/* digits * 10^exponent */
typedef struct {
  uint64_t digits;
  int exponent;
} decimal;

static decimal without_zeros(decimal number) {
  for (; number.digits % 10 == 0; number.exponent++) number.digits /= 10;
  return number;
}

/* With up to 15 digits and a small exponent, both factors are exact and one operation rounds as strtod does. */
static bool reads_back(decimal number, double value) {
  if (abs(number.exponent) > EXACT_POWERS) return false;
  double power = (double)ten_to(abs(number.exponent)), digits = (double)(int64_t)number.digits;
  return (number.exponent < 0 ? digits / power : digits * power) == value;
}

static decimal to_decimal(double positive) {
  (void)pthread_once(&powers_filled, fill_powers);
  int exponent = (int)floor(ilogb(positive) * 0.30102999566398120) - (DIGITS - 1);
  long double scaled = positive * ten_to(-exponent);
  if (scaled >= 1e17L) scaled = positive * ten_to(-++exponent);
  decimal full = {(uint64_t)llrintl(scaled), exponent};
  if ((full.digits + 12) % 100 > 24) return without_zeros(full);
  decimal rounded = without_zeros((decimal){(full.digits + 50) / 100, exponent + 2});
  return reads_back(rounded, positive) ? rounded : without_zeros(full);
}

/* Writes backward from `end`, and returns the first digit. */
static char *write_backward(uint64_t number, char *end) {
  for (; number >= 100; number /= 100) {
    unsigned pair = (unsigned)(number % 100);
    *--end = (char)('0' + pair % 10);
    *--end = (char)('0' + pair / 10);
  }
  *--end = (char)('0' + number % 10);
  if (number >= 10) *--end = (char)('0' + number / 10);
  return end;
}

static char *write_whole(uint64_t number, char *text) {
  char buffer[20], *end = buffer + sizeof buffer, *first = write_backward(number, end);
  return mempcpy(text, first, (size_t)(end - first));
}

char *number_format(double value, char *text) {
  if (value < 0) *text++ = '-';
  value = fabs(value);
  if (value < 1e15 && value == (double)(int64_t)value) return write_whole((uint64_t)(int64_t)value, text);
  decimal number = to_decimal(value);
  char buffer[20], *end = buffer + sizeof buffer, *digits = write_backward(number.digits, end);
  int count = (int)(end - digits), point = count + number.exponent; /* digits before the decimal point */
  if (point <= 0 && point > -4) return mempcpy(mempcpy(text, "0.000", (size_t)(2 - point)), digits, (size_t)count);
  bool plain = point > 0 && point < count;
  int lead = plain ? point : 1;
  text = mempcpy(text, digits, (size_t)lead);
  if (count > lead) *text++ = '.';
  text = mempcpy(text, digits + lead, (size_t)(count - lead));
  if (plain) return text;
  *text++ = 'e';
  if (point < 1) *text++ = '-';
  return write_whole((uint64_t)abs(point - 1), text);
}

json_t *number_to_json(double value) { return isfinite(value) ? json_real(value == 0 ? 0 : value) : json_null(); }

json_t *numbers_to_json(const double *values, size_t count) {
  json_t *list = json_array();
  for (size_t i = 0; i < count; i++) {
    if (!json_array_append_new(list, number_to_json(values[i]))) continue;
    json_decref(list);
    return NULL;
  }
  return list;
}

typedef struct {
  char *bytes;
  size_t size, capacity, flags;
} json_printer;

/* Returns 0 or -1, as jansson's callbacks do. */
static int append(const char *bytes, size_t size, void *user) {
  json_printer *out = user;
  if (out->size + size >= out->capacity) {
    size_t capacity = 2 * (out->size + size) + 256;
    char *larger = realloc(out->bytes, capacity);
    if (!larger) return -1;
    out->bytes = larger;
    out->capacity = capacity;
  }
  memcpy(out->bytes + out->size, bytes, size);
  out->size += size;
  return 0;
}

static bool print(json_printer *out, const char *text) { return append(text, strlen(text), out) == 0; }

/* A whole number keeps a point, so that it reads back as a real. */
static bool print_real(json_printer *out, double value) {
  char text[NUMBER_TEXT_SIZE + 1];
  *number_format(value, text) = '\0';
  return print(out, text) && (strpbrk(text, ".e") || print(out, ".0"));
}

/* What goes before an item, or before the closing bracket. */
static bool print_gap(json_printer *out, bool comma, size_t depth) {
  size_t indent = out->flags & JSON_MAX_INDENT;
  bool printed = !comma || print(out, indent || out->flags & JSON_COMPACT ? "," : ", ");
  if (indent) printed = printed && print(out, "\n");
  for (size_t i = 0; i < indent * depth; i++) printed = printed && print(out, " ");
  return printed;
}

static bool print_value(json_printer *out, const json_t *json, size_t depth) {
  if (json_is_real(json)) return print_real(out, json_real_value(json));
  bool is_list = json_is_array(json);
  size_t count = is_list ? json_array_size(json) : json_object_size(json);
  if (!count) return json_dump_callback(json, append, out, JSON_ENCODE_ANY) == 0;
  void *member = json_object_iter((json_t *)json);
  bool printed = print(out, is_list ? "[" : "{");
  for (size_t i = 0; printed && i < count; i++, member = json_object_iter_next((json_t *)json, member)) {
    json_auto_t *key = is_list ? NULL : json_string_nocheck(json_object_iter_key(member));
    printed = print_gap(out, i > 0, depth + 1) &&
              (is_list || (print_value(out, key, 0) && print(out, out->flags & JSON_COMPACT ? ":" : ": "))) &&
              print_value(out, is_list ? json_array_get(json, i) : json_object_iter_value(member), depth + 1);
  }
  return printed && print_gap(out, false, depth) && print(out, is_list ? "]" : "}");
}

char *json_to_text(const json_t *json, size_t flags) {
  json_printer out = {.flags = flags};
  if (print_value(&out, json, 0) && append("", 1, &out) == 0) return out.bytes;
  free(out.bytes);
  return NULL;
}
