/* The encoding is told here and converted by iconv. Text that is not valid UTF-8 is taken as Windows-1252. */
#include "mesh/text.h"

#include "mesh/support.h"

#include <iconv.h>

typedef struct {
  const char *name, *mark;
  size_t width, low_byte; /* of a code unit */
} encoding;

static const encoding WIDE[] = {{"UTF-32LE", "\xff\xfe\0\0", 4, 0},
                                {"UTF-32BE", "\0\0\xfe\xff", 4, 3},
                                {"UTF-16LE", "\xff\xfe", 2, 0},
                                {"UTF-16BE", "\xfe\xff", 2, 1}};

/* Without a mark, wide text shows by the zeros beside its ASCII characters. */
static bool is_mostly_ascii(const unsigned char *bytes, size_t size, const encoding *wide) {
  size_t units = size / wide->width < 256 ? size / wide->width : 256, ascii = 0;
  for (size_t unit = 0; unit < units; unit++, bytes += wide->width) {
    size_t zeros = 0;
    for (size_t at = 0; at < wide->width; at++) zeros += bytes[at] == 0;
    if (zeros == wide->width) return false;
    ascii += zeros == wide->width - 1 && bytes[wide->low_byte] >= '\t';
  }
  return 2 * ascii > units;
}

static const encoding *find_wide(const void *bytes, size_t size) {
  for (size_t i = 0; i < COUNT_OF(WIDE); i++)
    if (size >= WIDE[i].width && memcmp(bytes, WIDE[i].mark, WIDE[i].width) == 0) return &WIDE[i];
  for (size_t i = 0; i < COUNT_OF(WIDE); i++)
    if (is_mostly_ascii(bytes, size, &WIDE[i])) return &WIDE[i];
  return NULL;
}

bool text_is_wide(const void *bytes, size_t size) { return find_wide(bytes, size) != NULL; }

/* The length of the UTF-8 character at `bytes`, or 0 if there is none. */
static size_t character_length(const unsigned char *bytes, size_t size) {
  static const uint32_t smallest[] = {0, 0, 0x80, 0x800, 0x10000};
  if (bytes[0] < 0x80) return 1;
  size_t length = 2 + (size_t)(bytes[0] >= 0xe0) + (size_t)(bytes[0] >= 0xf0);
  if (bytes[0] < 0xc0 || bytes[0] > 0xf4 || length > size) return 0;
  uint32_t code = bytes[0] & (0x7fU >> length);
  for (size_t at = 1; at < length; at++) {
    if ((bytes[at] & 0xc0) != 0x80) return 0;
    code = code << 6 | (bytes[at] & 0x3fU);
  }
  return code >= smallest[length] && code <= 0x10ffff && (code < 0xd800 || code > 0xdfff) ? length : 0;
}

static bool is_utf8(const char *bytes, size_t size) {
  for (size_t at = 0, length = 0; at < size; at += length) {
    length = character_length((const unsigned char *)bytes + at, size - at);
    if (!length) return false;
  }
  return true;
}

/* Converts as much as is valid and fits, and returns how many bytes it read. */
static size_t convert(const char *from, const char *bytes, size_t size, char *out, size_t capacity, size_t *length) {
  *length = 0;
  iconv_t converter = iconv_open("UTF-8", from);
  if ((intptr_t)converter == -1) return 0;
  char *in = (char *)bytes;
  size_t unread = size, room = capacity;
  (void)iconv(converter, &in, &unread, &out, &room);
  (void)iconv_close(converter);
  *length = capacity - room;
  return size - unread;
}

/* Windows-1252 leaves five bytes undefined; a file that holds one is taken as plain Latin-1. */
static size_t convert_legacy(const char *bytes, size_t size, char *out, size_t capacity, size_t *length) {
  if (convert("WINDOWS-1252", bytes, size, out, capacity, length) == size) return size;
  return convert("ISO-8859-1", bytes, size, out, capacity, length);
}

static size_t mark_length(const char *bytes, size_t size) {
  size_t length = 0;
  while (size - length >= 3 && memcmp(bytes + length, "\xef\xbb\xbf", 3) == 0) length += 3;
  return length;
}

fdbem_status text_decode(const void *bytes, size_t size, char **text, size_t *length, fdbem_error *error) {
  *text = NULL;
  const encoding *wide = find_wide(bytes, size);
  size_t skipped = mark_length(bytes, size), read = size;
  bool plain = !wide && is_utf8(bytes, size);
  size_t capacity = plain ? size : 3 * size;
  char *out = mesh_allocate(capacity + 1, 1);
  if (!out) return error_set(error, FDBEM_ERROR_MEMORY, "there is not enough memory to read the text");
  *length = size;
  if (wide)
    read = convert(wide->name, bytes, size, out, capacity, length);
  else if (!plain)
    read = skipped + convert_legacy((const char *)bytes + skipped, size - skipped, out, capacity, length);
  else if (size)
    memcpy(out, bytes, size);
  if (read < size) {
    free(out);
    return error_set(error, FDBEM_ERROR_FORMAT, "offset %zu: the %s text is damaged or cut off; save it again as UTF-8",
                     read, wide ? wide->name : "Latin-1");
  }
  skipped = mark_length(out, *length);
  *length -= skipped;
  memmove(out, out + skipped, *length);
  out[*length] = '\0';
  *text = out;
  return FDBEM_OK;
}

void text_copy_name(const char *bytes, size_t size, char *name, size_t capacity) {
  size_t length = size < capacity ? size : capacity - 1;
  if (is_utf8(bytes, size)) {
    while (length < size && (bytes[length] & 0xc0) == 0x80) length--;
    if (length) memcpy(name, bytes, length);
  } else {
    (void)convert_legacy(bytes, length, name, capacity - 1, &length);
  }
  for (size_t at = 0; at < length; at++)
    if ((unsigned char)name[at] < ' ' || name[at] == 0x7f) name[at] = ' ';
  name[length] = '\0';
}
