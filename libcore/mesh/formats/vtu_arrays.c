/* An array is its length and its bytes. A compressed one is the number of blocks, the size of a block and of the last
 * one, each block's packed size, and the blocks. */
#include "mesh/formats/vtu_arrays.h"

#include <lz4.h>
#include <lzma.h>
#include <zlib.h>

/* No block of mesh data shrinks further: zlib stops at 1032, and LZMA near 7000. */
enum { MAX_RATIO = 8000, LZMA_MEMORY = 128 << 20 };

typedef struct {
  reader *in;
  const char *at, *end;
  bool base64;
  uint32_t bits;
  int bit_count;
} source;

static int base64_digit(char c) {
  if (c >= 'A' && c <= 'Z') return c - 'A';
  if (c >= 'a' && c <= 'z') return c - 'a' + 26;
  if (c >= '0' && c <= '9') return c - '0' + 52;
  if (c == '+' || c == '/') return c == '+' ? 62 : 63;
  return -1;
}

/* Some writers encode the header and the data apart, so padding may stand in the middle. */
static size_t decode_base64(source *from, char *bytes, size_t size) {
  size_t done = 0;
  for (; done < size && from->at < from->end; from->at++) {
    int digit = base64_digit(*from->at);
    if (*from->at == '=') from->bit_count = 0;
    if (digit < 0 && *from->at != '=' && !is_blank(*from->at)) break;
    if (digit < 0) continue;
    from->bits = from->bits << 6 | (uint32_t)digit;
    from->bit_count += 6;
    if (from->bit_count < 8) continue;
    from->bit_count -= 8;
    bytes[done++] = (char)(from->bits >> from->bit_count);
  }
  return done;
}

static void fail_short(reader *in) {
  reader_fail(in, "an array holds less than its header announces; the file is damaged or cut off, so export it again");
}

static void take(source *from, char *bytes, size_t size) {
  if (!ok(from->in) || !size) return;
  if (from->base64 ? decode_base64(from, bytes, size) < size : size > (size_t)(from->end - from->at)) {
    fail_short(from->in);
  } else if (!from->base64) {
    memcpy(bytes, from->at, size);
    from->at += size;
  }
}

static size_t take_size(source *from, number_type type, double most) {
  char bytes[8] = {0};
  take(from, bytes, type.size);
  double size = decode_number(bytes, type, from->in->big_endian);
  if (size > most) fail_short(from->in);
  return ok(from->in) ? (size_t)size : 0;
}

/* Makes room for `size` more bytes, out of the budget. */
static bool extend(reader *in, vtu_packing *packing, byte_list *bytes, size_t size) {
  if (size > packing->budget)
    reader_fail_with(in, FDBEM_ERROR_LIMIT, "its arrays unpack to more than the limit on a mesh's size");
  if (!ok(in)) return false;
  packing->budget -= size;
  return reader_allocated(in, LIST_RESERVE(*bytes, bytes->count + size + 1));
}

static bool decompress(vtu_compressor compressor, const char *packed, size_t packed_size, char *bytes, size_t size) {
  if (compressor == COMPRESSOR_ZLIB) {
    uLongf written = size;
    return uncompress((Bytef *)bytes, &written, (const Bytef *)packed, packed_size) == Z_OK && written == size;
  }
  if (compressor == COMPRESSOR_LZ4)
    return size <= LZ4_MAX_INPUT_SIZE && packed_size <= LZ4_MAX_INPUT_SIZE &&
           LZ4_decompress_safe(packed, bytes, (int)packed_size, (int)size) == (int)size;
  uint64_t memory = LZMA_MEMORY;
  size_t read = 0, written = 0;
  return lzma_stream_buffer_decode(&memory, 0, NULL, (const uint8_t *)packed, &read, packed_size, (uint8_t *)bytes,
                                   &written, size) == LZMA_OK &&
         written == size;
}

static void unpack_block(source *from, vtu_packing *packing, size_t packed_size, size_t size, byte_list *bytes) {
  reader *in = from->in;
  if (size / MAX_RATIO > packed_size) fail_short(in);
  SCOPED char *packed = mesh_allocate(packed_size, 1);
  if (!reader_allocated(in, packed != NULL)) return;
  take(from, packed, packed_size);
  if (!extend(in, packing, bytes, size)) return;
  if (!decompress(packing->compressor, packed, packed_size, bytes->items + bytes->count, size))
    reader_fail(in, "a compressed block is damaged; copy or export the file again");
  bytes->count += size;
}

static void unpack_blocks(source *from, vtu_packing *packing, byte_list *bytes) {
  number_type type = packing->header_type;
  double left = (double)(from->end - from->at);
  size_t blocks = take_size(from, type, left / type.size);
  size_t block_size = take_size(from, type, 0x1p53), last_size = take_size(from, type, 0x1p53);
  source sizes = *from;
  for (size_t block = 0; block < blocks && ok(from->in); block++) (void)take_size(from, type, left);
  for (size_t block = 0; block < blocks && ok(from->in); block++) {
    size_t packed_size = take_size(&sizes, type, left);
    unpack_block(from, packing, packed_size, block + 1 == blocks && last_size ? last_size : block_size, bytes);
  }
}

void vtu_unpack(reader *in, vtu_packing *packing, word packed, bool base64, byte_list *bytes) {
  source from = {in, packed.text, packed.text + packed.length, base64, 0, 0};
  bytes->count = 0;
  if (!extend(in, packing, bytes, 0)) return;
  if (packing->compressor != COMPRESSOR_NONE) {
    unpack_blocks(&from, packing, bytes);
    return;
  }
  size_t size = take_size(&from, packing->header_type, (double)packed.length);
  if (!extend(in, packing, bytes, size)) return;
  take(&from, bytes->items, size);
  bytes->count = size;
}
