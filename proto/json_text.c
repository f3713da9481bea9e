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

/* Copies the number at `from` to `to`, in fewer digits if it can, and returns how many characters it had. */
static size_t shorten(const char *from, char **to) {
  size_t length = strspn(from, "0123456789.eE+-"), shorter = length;
  char buffer[NUMBER_TEXT_SIZE];
  if (length >= DIGITS && memchr(from, '.', length))
    shorter = (size_t)(number_format(strtod(from, NULL), buffer) - buffer);
  memmove(*to, shorter < length ? buffer : from, shorter < length ? shorter : length);
  *to += shorter < length ? shorter : length;
  return length;
}

char *json_to_text(const json_t *json, size_t flags) {
  char *text = json_dumps(json, flags), *to = text;
  bool in_string = false;
  for (const char *from = text; from && *from;) {
    if (!in_string && *from >= '0' && *from <= '9') {
      from += shorten(from, &to);
      continue;
    }
    if (*from == '"') in_string = !in_string;
    if (*from == '\\') *to++ = *from++;
    *to++ = *from++;
  }
  if (to) *to = '\0';
  return text;
}
