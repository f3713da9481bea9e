#include "proto/write/table.h"

#include <endian.h>
#include <math.h>

static size_t smaller(size_t one, size_t other) { return one < other ? one : other; }

static bool is_binary(const table *source) {
  return source->encoding == TABLE_BIG_ENDIAN || source->encoding == TABLE_BASE64;
}

static size_t row_bytes(const table *source) { return source->columns->width * source->type; }

/* Of a binary table, before any base64. */
static size_t raw_bytes(const table *source) {
  return source->columns->rows * row_bytes(source) + (source->encoding == TABLE_BASE64 ? sizeof(uint64_t) : 0);
}

static size_t raw_chunk_bytes(const table *source, size_t chunk) {
  size_t full = CHUNK_ROWS * row_bytes(source);
  return smaller(full, raw_bytes(source) - chunk * full);
}

size_t table_count_chunks(const table *source) {
  if (!is_binary(source)) return (source->columns->rows + CHUNK_ROWS - 1) / CHUNK_ROWS;
  size_t full = CHUNK_ROWS * row_bytes(source);
  return (raw_bytes(source) + full - 1) / full;
}

size_t table_measure_chunk(const table *source, size_t chunk) {
  if (!is_binary(source)) return 0;
  size_t raw = raw_chunk_bytes(source, chunk);
  return source->encoding == TABLE_BASE64 ? (raw + 2) / 3 * 4 : raw;
}

static void pack(const double *numbers, size_t count, number_type type, bool big_endian, unsigned char *bytes) {
  for (size_t i = 0; i < count; i++, bytes += type) {
    if (type == TYPE_FLOAT64) {
      uint64_t bits = 0;
      memcpy(&bits, numbers + i, sizeof bits);
      bits = big_endian ? htobe64(bits) : htole64(bits);
      memcpy(bytes, &bits, sizeof bits);
    } else if (type == TYPE_INT32) {
      uint32_t bits = (uint32_t)(int32_t)numbers[i];
      bits = big_endian ? htobe32(bits) : htole32(bits);
      memcpy(bytes, &bits, sizeof bits);
    } else {
      *bytes = (unsigned char)numbers[i];
    }
  }
}

/* `bytes` has room for two more. */
static void encode_base64(unsigned char *bytes, size_t size, char *text) {
  static const char letters[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  bytes[size] = bytes[size + 1] = 0;
  for (size_t i = 0; i < size; i += 3) {
    uint32_t group = (uint32_t)bytes[i] << 16 | (uint32_t)bytes[i + 1] << 8 | bytes[i + 2];
    for (int shift = 18; shift >= 0; shift -= 6) *text++ = letters[group >> shift & 63];
  }
  size_t padding = (3 - size % 3) % 3;
  memset(text - padding, '=', padding);
}

/* The byte count shifts the data by eight bytes, so each later chunk starts in the rows of the one before. */
static bool render_base64(const table *source, size_t chunk, table_scratch *scratch, api_problem *problem) {
  const column *data = source->columns;
  size_t back = chunk ? SPARE_ROWS : 0, first = chunk * CHUNK_ROWS - back;
  size_t count = smaller(CHUNK_ROWS + back, data->rows - first);
  unsigned char *bytes = (unsigned char *)scratch->rows;
  uint64_t total = htole64(data->rows * row_bytes(source));
  if (!column_read(data, first, count, scratch->column, problem)) return false;
  memcpy(bytes, &total, sizeof total);
  pack(scratch->column, count * data->width, source->type, false, bytes + sizeof total);
  encode_base64(bytes + back * row_bytes(source), raw_chunk_bytes(source, chunk), scratch->text);
  return true;
}

static char *write_number(double value, bool csv, char *text) {
  if (isfinite(value)) return number_format(value, text);
  return stpcpy(text, !csv ? "null" : isnan(value) ? "nan" : value < 0 ? "-inf" : "inf");
}

static bool render_text(const table *source, size_t first, size_t count, table_scratch *scratch, size_t *size,
                        api_problem *problem) {
  size_t width = 0;
  for (const column *data = source->columns; data < source->columns + source->column_count; data++) {
    if (!column_read(data, first, count, scratch->column, problem)) return false;
    for (size_t row = 0; row < count; row++)
      for (size_t i = 0; i < data->width; i++)
        scratch->rows[row * MAX_ROW_WIDTH + width + i] = scratch->column[row * data->width + i];
    width += data->width;
  }
  bool csv = source->encoding == TABLE_CSV, nested = source->encoding == TABLE_JSON_ROWS;
  char *text = scratch->text;
  for (size_t row = 0; row < count; row++) {
    if (!csv && first + row) *text++ = ',';
    if (nested) *text++ = '[';
    for (size_t i = 0; i < width; i++) {
      if (i) *text++ = ',';
      text = write_number(scratch->rows[row * MAX_ROW_WIDTH + i], csv, text);
    }
    if (nested || csv) *text++ = csv ? '\n' : ']';
  }
  *size = (size_t)(text - scratch->text);
  return true;
}

bool table_render_chunk(const table *source, size_t chunk, table_scratch *scratch, size_t *size, api_problem *problem) {
  *size = table_measure_chunk(source, chunk);
  if (source->encoding == TABLE_BASE64) return render_base64(source, chunk, scratch, problem);
  size_t first = chunk * CHUNK_ROWS, count = smaller(CHUNK_ROWS, source->columns->rows - first);
  if (!is_binary(source)) return render_text(source, first, count, scratch, size, problem);
  if (!column_read(source->columns, first, count, scratch->column, problem)) return false;
  pack(scratch->column, count * source->columns->width, source->type, true, (unsigned char *)scratch->text);
  return true;
}
