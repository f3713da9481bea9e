#include "system/digest.h"

#include <gnutls/crypto.h>
#include <gnutls/gnutls.h>
#include <stdio.h>
#include <string.h>
#include <sys/random.h>

enum { DIGEST_BYTES = DIGEST_LENGTH / 2 };

static const char digits[] = "0123456789abcdef";

void hex_format(const void *bytes, size_t size, char *text) {
  for (const unsigned char *byte = bytes; size--; byte++) {
    *text++ = digits[*byte >> 4];
    *text++ = digits[*byte & 15];
  }
  *text = 0;
}

bool is_hex(const char *text, size_t length) { return strspn(text, digits) == length && !text[length]; }

bool digest_bytes(const void *bytes, size_t size, char text[DIGEST_LENGTH + 1]) {
  unsigned char digest[DIGEST_BYTES];
  if (gnutls_hash_fast(GNUTLS_DIG_SHA256, bytes, size, digest) < 0) return false;
  hex_format(digest, sizeof digest, text);
  return true;
}

bool digest_file(const char *path, char text[DIGEST_LENGTH + 1]) {
  FILE *file = fopen(path, "rbe");
  if (!file) return false;
  gnutls_hash_hd_t hash;
  bool read = gnutls_hash_init(&hash, GNUTLS_DIG_SHA256) == 0;
  if (read) {
    unsigned char block[1 << 16], digest[DIGEST_BYTES];
    for (size_t size; (size = fread(block, 1, sizeof block, file));) gnutls_hash(hash, block, size);
    gnutls_hash_deinit(hash, digest);
    hex_format(digest, sizeof digest, text);
    read = !ferror(file);
  }
  fclose(file);
  return read;
}

bool digest_sign(const char *key, const char *message, char text[DIGEST_LENGTH + 1]) {
  unsigned char digest[DIGEST_BYTES];
  if (gnutls_hmac_fast(GNUTLS_MAC_SHA256, key, strlen(key), message, strlen(message), digest) < 0) return false;
  hex_format(digest, sizeof digest, text);
  return true;
}

bool digest_equal(const char *first, const char *second) { return gnutls_memcmp(first, second, DIGEST_LENGTH) == 0; }

bool random_hex(char *text, size_t length) {
  unsigned char bytes[DIGEST_BYTES];
  if (getrandom(bytes, length / 2, 0) != (ssize_t)(length / 2)) return false;
  hex_format(bytes, length / 2, text);
  return true;
}
