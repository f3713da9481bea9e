/* Numbers in text and in binary. Text is rewritten as digits and a power of ten, with no decimal mark, so the result
 * does not depend on the locale. It is always correctly rounded. */
#include "mesh/formats/reader.h"

#include <stdio.h>

enum { MAX_DIGITS = 40, EXACT_DIGITS = 15, EXACT_POWER = 22, MAX_EXPONENT = 100000 };

typedef struct {
  char digits[MAX_DIGITS + 16]; /* without leading zeros, and with room for an exponent */
  int count;
  long exponent;
  uint64_t integer; /* the digits' value, while they are few */
  bool has_digit, has_point;
} decimal;

static bool is_digit(char c) { return c >= '0' && c <= '9'; }

static const char *scan_digits(const char *at, const char *end, decimal *number) {
  for (; at < end && is_digit(*at); at++) {
    number->has_digit = true;
    number->exponent += (number->count == MAX_DIGITS) - number->has_point;
    if (number->count == MAX_DIGITS || (!number->count && *at == '0')) continue;
    number->digits[number->count++] = *at;
    number->integer = 10 * number->integer + (uint64_t)(*at - '0');
  }
  return at;
}

static bool scan_exponent(const char *at, const char *end, decimal *number) {
  if (*at && strchr("eEdD", *at))
    at++;
  else if (!number->has_point || (*at != '+' && *at != '-'))
    return false;
  bool negative = at < end && *at == '-';
  if (at < end && (*at == '+' || *at == '-')) at++;
  if (at == end) return false;
  long exponent = 0;
  for (; at < end && is_digit(*at); at++)
    if (exponent < MAX_EXPONENT) exponent = 10 * exponent + (*at - '0');
  number->exponent += negative ? -exponent : exponent;
  return at == end;
}

static double evaluate(decimal *number) {
  static const double POWERS[EXACT_POWER + 1] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8,  1e9,  1e10, 1e11,
                                                 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
  if (!number->count || number->exponent < -MAX_EXPONENT) return 0;
  if (number->exponent > MAX_EXPONENT) return INFINITY;
  /* One operation on two exact doubles rounds correctly. */
  if (number->count <= EXACT_DIGITS && labs(number->exponent) <= EXACT_POWER)
    return number->exponent < 0 ? (double)number->integer / POWERS[-number->exponent]
                                : (double)number->integer * POWERS[number->exponent];
  (void)snprintf(number->digits + number->count, 16, "e%d", (int)number->exponent);
  return strtod(number->digits, NULL);
}

bool word_to_real(word text, double *value) {
  if (!text.length) return false;
  const char *at = text.text, *end = at + text.length;
  bool negative = *at == '-';
  if (negative || *at == '+') at++;
  decimal number = {0};
  at = scan_digits(at, end, &number);
  number.has_point = at < end && (*at == '.' || (*at == ',' && at + 1 < end && is_digit(at[1])));
  if (number.has_point) at = scan_digits(at + 1, end, &number);
  if (!number.has_digit || (at < end && !scan_exponent(at, end, &number))) return false;
  *value = negative ? -evaluate(&number) : evaluate(&number);
  return isfinite(*value);
}

double parse_real(reader *in, word text) {
  double value = 0;
  if (word_to_real(text, &value)) return value;
  if (ok(in) && text.text) in->mark = text.text;
  reader_fail_at(in, text, "a finite number");
  return 0;
}

int64_t to_integer(reader *in, double value) {
  if (fabs(value) <= 0x1p53 && (double)(int64_t)value == value) return (int64_t)value;
  reader_fail(in, "expected a whole number, but found %g; the file is damaged or a count in it is wrong", value);
  return 0;
}

int32_t to_group(reader *in, double value) {
  int64_t number = to_integer(in, value);
  if (llabs(number) <= INT32_MAX) return (int32_t)number;
  reader_fail(in, "the group number %.0f is too large; renumber the groups", value);
  return 0;
}

double decode_number(const char *bytes, number_type type, bool big_endian) {
  uint64_t bits = 0;
  for (unsigned i = 0; i < type.size; i++) bits = bits << 8 | (unsigned char)bytes[big_endian ? i : type.size - 1 - i];
  union {
    uint64_t bits;
    double value;
  } wide = {bits};
  union {
    uint32_t bits;
    float value;
  } narrow = {(uint32_t)bits};
  if (type.kind == 'f') return type.size == sizeof(float) ? narrow.value : wide.value;
  uint64_t sign = type.kind == 'i' && type.size ? (uint64_t)1 << (8 * type.size - 1) : 0;
  return bits & sign ? -(double)(2 * sign - bits) : (double)bits;
}

static bool has_bytes(reader *in, size_t count, size_t size) {
  in->mark = in->at;
  size_t bytes = 0;
  if (!__builtin_mul_overflow(count, size, &bytes) && bytes <= (size_t)(in->end - in->at)) return true;
  reader_fail_at(in, (word){in->end, 0}, "more data");
  return false;
}

double read_number(reader *in, number_type type) {
  if (!in->binary) return parse_real(in, read_word(in));
  if (!has_bytes(in, 1, type.size)) return 0;
  in->at += type.size;
  return decode_number(in->mark, type, in->big_endian);
}

void skip_numbers(reader *in, number_type type, size_t count) {
  if (in->binary) {
    if (has_bytes(in, count, type.size)) in->at += count * type.size;
    return;
  }
  for (size_t i = 0; i < count && ok(in); i++) {
    word skipped = read_word(in);
    if (!skipped.length) reader_fail_at(in, skipped, "a number");
  }
}

size_t to_count(reader *in, double value, size_t bytes) {
  int64_t count = to_integer(in, value);
  size_t left = (size_t)(in->end - in->at);
  if (count >= 0 && (size_t)count <= left / bytes) return (size_t)count;
  reader_fail(in,
              "a count of %.0f does not fit the %zu bytes that follow; the file is cut off or the count is wrong, so "
              "copy or export it again",
              value, left);
  return 0;
}

number_type parse_number_type(reader *in, word name) {
  static const struct {
    number_type type;
    const char *names[4];
  } TYPES[] = {{{'i', 1}, {"int8", "char", "signed_char"}},
               {{'u', 1}, {"uint8", "uchar", "unsigned_char"}},
               {{'i', 2}, {"int16", "short"}},
               {{'u', 2}, {"uint16", "ushort", "unsigned_short"}},
               {{'i', 4}, {"int32", "int", "vtkIdType"}},
               {{'u', 4}, {"uint32", "uint", "unsigned_int"}},
               {{'i', 8}, {"int64", "long"}},
               {{'u', 8}, {"uint64", "unsigned_long"}},
               {{'f', 4}, {"float32", "float"}},
               {{'f', 8}, {"float64", "double"}}};
  word bare = word_starts(name, "vtktype") ? (word){name.text + 7, name.length - 7} : name;
  for (size_t i = 0; i < COUNT_OF(TYPES); i++)
    for (const char *const *known = TYPES[i].names; *known; known++)
      if (word_is(bare, *known)) return TYPES[i].type;
  reader_fail_at(in, name, "the name of a number type");
  return INT32;
}
